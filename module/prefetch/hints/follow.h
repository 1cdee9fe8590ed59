/* SPDX-License-Identifier: GPL-2.0-only */
/* Following a reader through its hints. Under the cache's lock. */
#ifndef GC_PREFETCH_FOLLOW_H
#define GC_PREFETCH_FOLLOW_H

#include "prefetch/hints/stream.h"

/* Moves the stream along with a read. Return: whether the stream foretold it. */
bool gc_stream_follow(struct gc_stream *s, u64 block, u32 slot);

/* Notes a miss of the stream's client that no stream foretold. */
void gc_stream_stray(struct gc_stream *s);

/* Gives up some hints that the reader has passed. Return: true if more are left. */
bool gc_stream_catch_up(struct gc_stream *s);

#endif
