// SPDX-License-Identifier: GPL-2.0-only
/*
 * Follows a reader through its hints. Reads carry no stream, and the reader may
 * add, drop and reorder some, so a read counts as a hint's if that hint is near
 * the front. Hints that many later ones have overtaken are given up. A match far
 * ahead proves nothing by itself, but several in a row are a jump.
 *
 * Matches earn the stream slots and skips cost it some, so wrong hints soon
 * stop being acted on. But a short pass over a spindle takes nearly as long as a
 * long one. So there, a reader that has followed its first hints and is far quicker
 * than the disk gets all its slots at once, until it strays.
 */
#include "prefetch/hints/follow.h"
#include "prefetch/hints/horizon.h"

#define NEAR 1024		/* positions from the front */
#define OVERTAKEN 64		/* matches that a hint may lag behind */
#define CREDIT 4		/* slots for each match or skip */
#define LEAST_CREDIT (-64)

#define BOLD_STREAK 24U		/* matches nearly in order */
#define BOLD_BURST 16		/* matches between two answers of the disks */
#define MOST_STRAYS 8

#define JUMP_GAP 16		/* positions between two matches of one jump */
#define JUMP_SCORE 512
#define SCATTERED_SCORE 128	/* neighbours, as in one large read, score 1 */

static void earn(struct gc_stream *s, int slots)
{
	s->credit = clamp_t(s64, s->credit + slots, LEAST_CREDIT, s->set->cache->index.capacity);
}

bool gc_stream_catch_up(struct gc_stream *s)
{
	struct gc_window *w = &s->window;

	for (int n = 0; n < GC_STEP / 2; n++) {
		bool jumped = w->tail < s->skip_to;

		if (!jumped && w->done <= OVERTAKEN) {
			if (!gc_stream_trim(s))
				return false;
			continue;
		}
		if (!jumped) {
			earn(s, -CREDIT);
			s->streak -= min(s->streak, 2U);
			s->bold &= s->streak > 0;
		}
		s->skipped++;
		gc_stream_consume(s, gc_window_index(w, w->tail), GC_NONE);
	}
	return true;
}

static bool has_jumped(struct gc_stream *s, u64 position, u64 block)
{
	if (position <= s->probe || position > s->probe + JUMP_GAP)
		s->probe_score = 0;
	else
		s->probe_score += block == s->probe_block + 1 ? 1 : SCATTERED_SCORE;
	s->probe = position;
	s->probe_block = block;
	return s->probe_score >= JUMP_SCORE;
}

static void note_match(struct gc_stream *s, u64 position, u32 disk)
{
	s->strays = 0;
	if (position - s->expected + JUMP_GAP <= 2 * JUMP_GAP)
		s->streak = min(s->streak + 1, 4 * BOLD_STREAK);
	s->burst = s->burst_at == s->set->disks->answers ? s->burst + 1 : 1;
	s->burst_at = s->set->disks->answers;
	if (s->streak >= BOLD_STREAK && s->burst >= BOLD_BURST &&
	    !gc_disk_is_flat(gc_stream_disk(s, disk)))
		s->bold = true;
	gc_horizon_widen(s);
}

void gc_stream_stray(struct gc_stream *s)
{
	/* Then this is someone else. */
	if (s->bold && gc_stream_reader_waits(s))
		return;
	if (++s->strays != MOST_STRAYS)
		return;
	s->streak = 0;
	s->bold = false;
	gc_stream_wake(s);
}

bool gc_stream_follow(struct gc_stream *s, u64 block, u32 slot)
{
	u32 i = gc_window_find(&s->window, block);
	u64 position;

	if (i == GC_NONE)
		return false;
	position = gc_window_position(&s->window, i);
	if (position >= max(s->window.tail, s->skip_to) + NEAR) {
		if (!has_jumped(s, position, block))
			return false;
		s->skip_to = position;
	}
	/* While the reader goes on in order, it is someone else who reads ahead. */
	if (position == s->expected)
		s->probe_score = 0;
	if (s->near)
		note_match(s, position, s->window.entries[i].disk);
	s->last_match = block;
	s->expected = position + 1;
	s->matched++;
	earn(s, CREDIT);
	gc_stream_consume(s, i, slot);
	s->rest = s->rest && slot != GC_NONE ? s->rest - 1 : 0;
	if (gc_stream_catch_up(s) || !s->rest)
		gc_stream_wake(s);
	return true;
}
