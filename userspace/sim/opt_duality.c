// SPDX-License-Identifier: GPL-2.0-only
/*
 * The optimum for parallel disks: one backward pass of the engine's duality
 * planner. Its steps are then read forwards, each as late as it can be.
 */
#include <graycache/dual.h>

#include "sim/numbering.h"
#include "sim/offline.h"

/* References for which memory is asked at a time. */
#define PIECE 64

/* A buffer of fewer blocks stays in the processor's cache by itself. */
#define LARGE_BUFFER 8192

/**
 * struct use - one reference
 * @block: numbered from 0 in order of appearance; the planner goes by this
 * @released: the schedule does not keep the block for its next use
 * @rank: until the pass gets here: 0, or one more than the block's previous position
 * @step: afterwards: 0 for a hit, or the step that fetches it, from 1 for the last
 */
struct use {
	u32 block : 31;
	u32 released : 1;
	union {
		u32 rank;
		u32 step;
	};
};

/**
 * struct duality - one pass
 * @dual: the planner
 * @o: the problem
 * @uses: one for each reference
 * @waiting: for each block in the planner's buffer, its reference
 * @fetches: the references that are fetched, the last first; only if observed
 * @nr_fetches: how many
 */
struct duality {
	struct gc_dual dual;
	const struct offline *o;
	struct use *uses;
	u32 *waiting;
	u32 *fetches;
	u32 nr_fetches;
};

/* Return: how many blocks there are, or 0 if memory is short. */
static u32 number_blocks(const struct offline *o, struct use *uses)
{
	struct numbering numbering;
	u32 *after_last = NULL;
	u32 blocks;

	if (numbering_make(&numbering, o->blocks, o->count))
		after_last = gc_alloc(numbering.distinct, sizeof(*after_last));
	blocks = after_last ? numbering.distinct : 0;
	for (u32 i = 0; blocks && i < o->count; i++) {
		u32 block = numbering.numbers[i];

		uses[i] = (struct use){ .block = block, .rank = after_last[block] };
		after_last[block] = i + 1;
	}
	gc_free(after_last);
	numbering_free(&numbering);
	return blocks;
}

static void note_fetch(struct gc_dual *dual, u32 block)
{
	struct duality *d = container_of(dual, struct duality, dual);

	d->uses[d->waiting[block]].step = dual->steps;
	if (d->fetches)
		d->fetches[d->nr_fetches] = d->waiting[block];
	d->nr_fetches++;
}

/* Warms the processor's cache for the PIECE references below @end, and begins on the next. */
static void expect(const struct duality *d, const struct gc_geometry *geometry, u32 end)
{
	const struct gc_dual *dual = &d->dual;
	struct gc_descent descents[PIECE];

	for (u32 n = 0, i = end - PIECE; n < PIECE; n++, i++) {
		u32 disk = gc_disk_of(geometry, d->o->blocks[i]), later = d->uses[i - PIECE].block;

		gc_warm(&dual->nodes[later]);
		gc_warm(&dual->passes[later]);
		gc_warm(&d->waiting[later]);
		gc_tree_expect_removal(dual->nodes, d->uses[i].block);
		descents[n] = gc_tree_descent(&dual->buffers[disk], d->uses[i].rank);
	}
	gc_tree_expect(descents, PIECE);
}

static void plan_backwards(struct duality *d)
{
	const struct offline *o = d->o;
	const struct gc_geometry geometry = { o->job->disks, o->job->stripe };

	gc_dual_start(&d->dual, o->job->blocks);
	for (u32 i = o->count; i--;) {
		u32 disk = gc_disk_of(&geometry, o->blocks[i]);
		struct use *use = &d->uses[i];

		if (i % PIECE == 0 && i >= 2 * PIECE && d->dual.used >= LARGE_BUFFER)
			expect(d, &geometry, i);
		use->released = !gc_dual_holds(&d->dual, use->block);
		if (!use->released)
			gc_dual_drop(&d->dual, use->block, disk);
		if (i >= o->warm)
			gc_dual_add(&d->dual, use->block, disk, use->rank);
		use->step = 0;
		d->waiting[use->block] = i;
	}
	while (d->dual.used)
		gc_dual_step(&d->dual);
}

static void tell_step(struct duality *d, u32 reader, u64 time)
{
	while (d->nr_fetches) {
		u32 i = d->fetches[d->nr_fetches - 1];

		if (d->uses[i].step != d->dual.steps - time)
			break;
		offline_tell(d->o, i == reader ? GC_EVENT_FETCH : GC_EVENT_PREFETCH, i, time);
		d->nr_fetches--;
	}
}

static void run_forwards(struct duality *d, struct sim_result *result)
{
	const struct offline *o = d->o;
	u32 fetched = d->nr_fetches;

	for (u32 i = 0; i < o->count; i++) {
		u64 arrival = d->uses[i].step ? d->dual.steps + 1 - d->uses[i].step : 0;

		result->misses += arrival > result->cost;
		for (; result->cost < arrival; result->cost++)
			if (d->fetches)
				tell_step(d, i, result->cost);
		if (i >= o->warm)
			offline_tell(o, GC_EVENT_SERVE, i, result->cost);
		if (d->uses[i].released)
			offline_tell(o, GC_EVENT_EVICT, i, result->cost);
	}
	sim_result_add(result, "prefetched", fetched - result->misses);
	sim_result_add(result, "prefetch_wasted", 0);
}

static bool solve_numbered(struct duality *d, u32 blocks, struct sim_result *result)
{
	struct gc_dual *dual = &d->dual;
	bool ok;

	dual->nodes = gc_alloc(blocks, sizeof(*dual->nodes));
	dual->passes = gc_alloc(blocks, sizeof(*dual->passes));
	dual->buffers = calloc(dual->disks, sizeof(*dual->buffers));
	d->waiting = gc_alloc(blocks, sizeof(*d->waiting));
	d->fetches = d->o->observe ? calloc(d->o->count, sizeof(*d->fetches)) : NULL;
	ok = dual->nodes && dual->passes && dual->buffers && d->waiting &&
	     (d->fetches || !d->o->observe);
	if (ok) {
		plan_backwards(d);
		run_forwards(d, result);
	}
	free(d->fetches);
	gc_free(d->waiting);
	free(dual->buffers);
	gc_free(dual->passes);
	gc_free(dual->nodes);
	return ok;
}

bool offline_duality(const struct offline *o, struct sim_result *result)
{
	struct duality d = {
		.dual = { .disks = o->job->disks, .fetch = note_fetch },
		.o = o,
		.uses = calloc(o->count, sizeof(*d.uses)),
	};
	u32 blocks = d.uses ? number_blocks(o, d.uses) : 0;
	bool ok = blocks && solve_numbered(&d, blocks, result);

	free(d.uses);
	return ok;
}
