// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch/hints/soon.h"

/* No run of up to so many blocks is long, and every one of twice as many is. */
#define SHORT_RUN 4

static u64 reader_at(const struct gc_stream *s)
{
	return max(s->window.tail, s->expected);
}

/* Outside the window this is some older hint's, which is good enough for a guess. */
static u64 block_at(const struct gc_window *w, u64 position)
{
	return w->entries[gc_window_index(w, position)].block;
}

static bool is_in_long_run(const struct gc_window *w, u64 position)
{
	u64 block = block_at(w, position);

	return block_at(w, position + SHORT_RUN) == block + SHORT_RUN ||
	       (position >= SHORT_RUN && block_at(w, position - SHORT_RUN) + SHORT_RUN == block);
}

bool gc_soon_is_due(const struct gc_stream *s, u32 lead)
{
	return !s->closing && s->named < s->window.head && s->named <= reader_at(s) + lead / 2;
}

bool gc_soon_next(struct gc_stream *s, u32 lead, u64 *block)
{
	const struct gc_window *w = &s->window;
	u64 end = min(w->head, reader_at(s) + lead);

	s->named = max(s->named, reader_at(s));
	while (s->named < end) {
		u64 position = s->named++;

		*block = block_at(w, position);
		if (!w->entries[gc_window_index(w, position)].done && !is_in_long_run(w, position))
			return true;
	}
	return false;
}
