// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch/disks/trials.h"

#define FIRST_PAUSE 16
#define LONGEST_PAUSE 4096
/* A round of scattered reads on a spindle takes as long as many of a sweep. */
#define ORDER_PAUSE 128
#define MOST_BOOST 4

static void back_off(struct gc_backoff *b, u32 least)
{
	b->rest = max_t(u32, b->pause, least);
	b->pause = min(4 * b->rest, LONGEST_PAUSE);
}

static bool is_due(struct gc_backoff *b)
{
	if (!b->rest)
		return true;
	b->rest--;
	return false;
}

/*
 * Does @a take at most so many percent of @b's time? Larger requests alone make
 * blocks cheaper on any disk, and smaller ones requests, so it must for both.
 */
static bool takes(const struct gc_round *a, u32 percent, const struct gc_round *b)
{
	return 100 * div_u64(a->time, a->reads) <= percent * div_u64(b->time, b->reads) &&
	       100 * div_u64(a->time, a->blocks) <= percent * div_u64(b->time, b->blocks);
}

static void judge_depth(struct gc_trials *t, const struct gc_round *round)
{
	bool deeper = t->running == GC_TRY_DEEPER;

	/* Doubling the depth has to raise the rate by a quarter. */
	if (deeper ? takes(round, 80, &t->before) : !takes(&t->before, 80, round)) {
		t->boost = gc_trials_boost(t);
		t->depth.pause = 0;
	} else {
		t->downwards = deeper;
		back_off(&t->depth, FIRST_PAUSE);
	}
}

/* The time that a head takes depends on where it was, and so shows as uneven service. */
static bool looks_like_seeking(const struct gc_costs *costs, const struct gc_round *round)
{
	return gc_costs_may_seek(costs) && gc_round_uneven(round);
}

/* A stall of the host can look like seeking. But no head is this even on small reads. */
static bool looks_flat(const struct gc_round *round)
{
	return 16 * round->uneven < round->reads && round->blocks < 2 * round->reads &&
	       round->time >= round->reads * GC_QUICKEST_SEEK;
}

void gc_trials_end_round(struct gc_trials *t, const struct gc_costs *costs,
			 const struct gc_round *round, bool may_deepen)
{
	enum gc_trial ended = t->running;

	if (ended == GC_TRY_SCATTERED) {
		t->seeks = !gc_round_scattered(round) || !takes(round, 105, &t->before);
		t->proven = t->seeks;
		back_off(&t->order, ORDER_PAUSE);
	} else if (ended != GC_TRY_NOTHING) {
		judge_depth(t, round);
	}
	t->running = GC_TRY_NOTHING;
	t->before = *round;
	if (ended != GC_TRY_NOTHING)
		return;
	if (t->seeks) {
		if (gc_round_swept(round) &&
		    (is_due(&t->order) || (!t->proven && looks_flat(round))))
			t->running = GC_TRY_SCATTERED;
	} else if (is_due(&t->order) && looks_like_seeking(costs, round)) {
		t->seeks = true;
		t->order.rest = ORDER_PAUSE;
	} else if (may_deepen && is_due(&t->depth)) {
		t->running = t->boost == MOST_BOOST || (t->downwards && t->boost) ?
			     GC_TRY_SHALLOWER : GC_TRY_DEEPER;
	}
}
