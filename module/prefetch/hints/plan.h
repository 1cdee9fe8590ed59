/* SPDX-License-Identifier: GPL-2.0-only */
/* Planning a stream's window by duality. Under the cache's lock. */
#ifndef GC_PREFETCH_PLAN_H
#define GC_PREFETCH_PLAN_H

#include "prefetch/hints/stream.h"

/* Does a bounded piece of a pass. Return: true if more is left. */
bool gc_stream_plan(struct gc_stream *s);

enum { GC_RANK_ABSENT, GC_RANK_CACHED, GC_RANK_FIRST_POSITION };

/* For gc_dual_add(), with the distance from the pass's start in the low bits. */
static inline u64 gc_plan_rank(const struct gc_stream *s, u64 position)
{
	const struct gc_window *w = &s->window;
	const struct gc_entry *e = &w->entries[gc_window_index(w, position)];
	u64 rank = e->state == GC_ENTRY_MISSING ? GC_RANK_ABSENT : GC_RANK_CACHED;

	if (e->prev != GC_NONE)
		rank = GC_RANK_FIRST_POSITION + gc_window_index(w, e->prev - s->plan.head);
	return rank << GC_DUE_SHIFT | (s->plan.head - 1 - position);
}

#endif
