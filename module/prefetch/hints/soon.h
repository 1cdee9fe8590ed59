/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Names the blocks that a reader is about to read, for a store that is itself slow
 * to answer. Under the cache's lock.
 */
#ifndef GC_PREFETCH_SOON_H
#define GC_PREFETCH_SOON_H

#include "prefetch/hints/stream.h"

/* Have fewer than half of the next @lead hints been named? */
bool gc_soon_is_due(const struct gc_stream *s, u32 lead);

/**
 * gc_soon_next() - name one more of the next hints
 * @s: the stream
 * @lead: how many of them may be named
 * @block: receives it
 *
 * Long runs of neighbours are passed over: a reader takes them in one request, and
 * waits only once.
 *
 * Return: false if there is none.
 */
bool gc_soon_next(struct gc_stream *s, u32 lead, u64 *block);

#endif
