// SPDX-License-Identifier: GPL-2.0-only
/*
 * A phase's schedule, by duality, from the cache C'.
 *
 * With one memory, D is C' without the t oldest blocks of each disk. The phase
 * is followed by P, the most of D, latest first, that costs at most t steps
 * more to have at the end; a binary search of passes finds it. With a split
 * memory C' stays put, and the other half serves the other blocks.
 */
#include "policy/lib/phase.h"

#define PHASE_END U32_MAX

enum { RANK_ABSENT, RANK_CACHED };

static bool pass_on(struct gc_phase *ph);

static void add_action(struct gc_phase *ph, u32 index, bool release)
{
	if (ph->search.final)
		ph->actions[ph->nr_actions++] =
			(struct gc_phase_action){ index, release, ph->blocks[index].until };
}

static void note_fetch(struct gc_dual *dual, u32 index)
{
	struct gc_phase *ph = container_of(dual, struct gc_phase, dual);

	ph->effort++;
	add_action(ph, index, false);
}

static bool start_pass(struct gc_phase *ph, u32 carried, bool final)
{
	struct gc_phase_search *search = &ph->search;

	search->trying = carried;
	search->cursor = ph->length + carried;
	search->final = final;
	ph->nr_actions = 0;
	ph->effort += ph->dual.disks;
	ph->dual.fetch = note_fetch;
	gc_dual_start(&ph->dual, ph->policy->capacity - (ph->rules->split ? ph->size : 0));
	return gc_phase_go(ph, pass_on);
}

/* Puts a block that is needed at @position into the buffer. */
static void see(struct gc_phase *ph, u32 index, u32 position, u32 previous)
{
	struct gc_phase_block *b = &ph->blocks[index];
	bool kept = gc_dual_holds(&ph->dual, index);

	if (kept)
		gc_dual_drop(&ph->dual, index, b->disk);
	gc_dual_add(&ph->dual, index, b->disk, previous || b->cached ? RANK_CACHED + previous :
								      RANK_ABSENT);
	if (kept)
		return;
	b->until = position;
	if (position != PHASE_END)
		add_action(ph, index, true);
}

static bool flush(struct gc_phase *ph)
{
	if (!ph->dual.used)
		return gc_phase_go(ph, gc_phase_follow);
	gc_dual_step(&ph->dual);
	return true;
}

/* What the buffer has now is needed from the start. Those of C' are fetched first. */
static void gather(struct gc_phase *ph, u32 index)
{
	struct gc_phase_block *b = &ph->blocks[index];

	if (ph->rules->split && b->cached) {
		b->carried = true;
		see(ph, index, PHASE_END, 0);
	}
	if (gc_dual_holds(&ph->dual, index) &&
	    gc_policy_lookup(ph->policy, gc_phase_number(ph, index)) != GC_NONE) {
		gc_dual_drop(&ph->dual, index, b->disk);
		gc_phase_hold(ph, index, true);
	}
}

static bool judge_trial(struct gc_phase *ph)
{
	struct gc_phase_search *search = &ph->search;

	if (!search->trying)
		search->limit = ph->dual.steps + ph->threshold;
	else if (ph->dual.steps <= search->limit)
		search->fits = search->trying;
	else
		search->fails = search->trying;
	if (search->fits + 1 == search->fails)
		return start_pass(ph, search->fits, true);
	/* All of D is the likeliest. */
	return start_pass(ph, search->trying ? (search->fits + search->fails) / 2 : search->all,
			  false);
}

/* A trial needs no step for the blocks that C' has. */
static bool finish_trial(struct gc_phase *ph)
{
	struct gc_dual *dual = &ph->dual;

	for (u32 disk = 0; disk < dual->disks; disk++) {
		u32 first = dual->buffers[disk].first;

		if (first != GC_NONE && dual->nodes[first].key == RANK_ABSENT) {
			gc_dual_step(dual);
			return true;
		}
	}
	return judge_trial(ph);
}

static bool pass_on(struct gc_phase *ph)
{
	struct gc_phase_search *search = &ph->search;
	u32 position = search->cursor - 1, index;

	if (!search->cursor) {
		if (!search->final)
			return gc_phase_go(ph, finish_trial);
		ph->dual.capacity = ph->policy->capacity;
		return gc_phase_sweep(ph, true, gather, flush);
	}
	search->cursor--;
	if (position >= ph->length) {
		index = ph->list[search->all - 1 - (position - ph->length)];
		ph->blocks[index].carried = search->final;
		see(ph, index, PHASE_END, ph->blocks[index].last);
		return true;
	}
	gc_phase_expect_uses(ph, position);
	index = ph->uses[position].index;
	if (!ph->rules->split || !ph->blocks[index].cached)
		see(ph, index, position, ph->uses[position].previous);
	return true;
}

static void list_if_over_threshold(struct gc_phase *ph, u32 index)
{
	const struct gc_phase_block *b = &ph->blocks[index];

	if (b->cached && !gc_phase_under_threshold(ph, b))
		ph->list[ph->search.all++] = index;
}

static bool start_search(struct gc_phase *ph)
{
	ph->search.fails = ph->search.all + 1;
	return start_pass(ph, 0, !ph->search.all);
}

bool gc_phase_plan(struct gc_phase *ph)
{
	ph->search = (struct gc_phase_search){};
	if (ph->rules->split)
		return start_search(ph);
	return gc_phase_sweep(ph, false, list_if_over_threshold, start_search);
}
