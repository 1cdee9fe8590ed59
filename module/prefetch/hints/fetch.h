/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing a stream's next read. Under the cache's lock. */
#ifndef GC_PREFETCH_FETCH_H
#define GC_PREFETCH_FETCH_H

#include "prefetch/hints/stream.h"

/* The missing reference that is due first on a disk with room, or GC_NONE. */
u32 gc_stream_candidate(const struct gc_stream *s);

/* Starts @fetch with the candidate @i. Return: false if that changed nothing. */
bool gc_stream_fetch(struct gc_stream *s, u32 i, struct gc_fetch *fetch);

#endif
