// SPDX-License-Identifier: GPL-2.0-only
/*
 * A spindle is saturated by two requests, and each further one only delays
 * demand reads; a network volume needs dozens. Nothing tells them apart but
 * trying: a round at twice or half the depth shows whether the deeper queue
 * takes less of the disk's time for each read.
 */
#include "prefetch/disks/disk.h"

#define LEAST_DEPTH 2	/* one is served while the next waits */
#define SHORTEST_ROUND 16
#define DEMAND_MEMORY 128

#define QUIET_ROUND 16
#define FIRST_PAUSE (16 * QUIET_ROUND)
#define LONGEST_PAUSE (256 * QUIET_ROUND)

/* A prefetch that waits on a spindle saves it an idle moment, but costs a demand read a seek. */
static void set_limit(struct gc_disk *disk)
{
	bool yield = disk->adaptive && disk->depth == LEAST_DEPTH && disk->demand_memory;

	WRITE_ONCE(disk->limit, yield ? 1 : disk->depth);
}

void gc_disk_set_depth(struct gc_disk *disk, u32 depth)
{
	if (!depth && disk->adaptive)
		return;
	disk->adaptive = !depth;
	WRITE_ONCE(disk->depth, depth ?: LEAST_DEPTH);
	disk->search = (struct gc_depth_search){ .settled = disk->depth, .pause = FIRST_PAUSE };
	set_limit(disk);
}

void gc_disk_forget(struct gc_disk *disk, u32 depth)
{
	disk->adaptive = false;
	disk->demand_memory = 0;
	gc_disk_set_depth(disk, depth);
}

static u32 places_of(bool prefetch)
{
	return prefetch ? 1 : 2;
}

void gc_disk_begin(struct gc_disk *disk, bool prefetch)
{
	if (prefetch)
		disk->demand_memory -= !!disk->demand_memory;
	else
		disk->demand_memory = DEMAND_MEMORY;
	set_limit(disk);
	disk->busy++;
	WRITE_ONCE(disk->places, disk->places + places_of(prefetch));
	disk->search.filled |= prefetch && !gc_disk_has_room(disk);
}

/* Does doubling the depth raise the rate by a quarter? */
static bool deeper_pays(u64 shallow_cost, u64 deep_cost)
{
	return 5 * deep_cost <= 4 * shallow_cost;
}

static u32 trial_depth(const struct gc_depth_search *s)
{
	if (s->settled == GC_MAX_DEPTH || (s->downwards && s->settled > LEAST_DEPTH))
		return s->settled / 2;
	return s->settled * 2;
}

static bool trial_won(const struct gc_disk *disk, u64 cost)
{
	const struct gc_depth_search *s = &disk->search;

	if (disk->depth > s->settled)
		return deeper_pays(s->settled_cost, cost);
	return !deeper_pays(cost, s->settled_cost);
}

static void end_round(struct gc_disk *disk, u64 cost)
{
	struct gc_depth_search *s = &disk->search;

	if (disk->depth == s->settled) {
		/* A depth that limits nothing needs no change. */
		if (!s->filled)
			return;
		s->settled_cost = cost;
		/* Trials delay demand reads, so they are made only rarely beside those. */
		s->rest -= min_t(u32, s->rest, disk->demand_memory ? 1 : QUIET_ROUND);
	} else if (trial_won(disk, cost)) {
		s->settled = disk->depth;
		s->settled_cost = cost;
		s->pause = FIRST_PAUSE;
	} else {
		s->downwards = disk->depth > s->settled;
		s->rest = s->pause;
		s->pause = min_t(u32, 4 * s->pause, LONGEST_PAUSE);
	}
	WRITE_ONCE(disk->depth, s->rest ? s->settled : trial_depth(s));
	set_limit(disk);
}

void gc_disk_end(struct gc_disk *disk, bool prefetch, const struct gc_span *span)
{
	struct gc_depth_search *s = &disk->search;

	disk->busy--;
	WRITE_ONCE(disk->places, disk->places - places_of(prefetch));
	if (!disk->adaptive || !span)
		return;
	/* Time in which reads overlap counts once. */
	if (span->end > s->last_end) {
		s->busy_time += span->end - max(span->start, s->last_end);
		s->last_end = span->end;
	}
	if (++s->reads < max_t(u32, 4 * disk->depth, SHORTEST_ROUND))
		return;
	end_round(disk, div_u64(s->busy_time, s->reads));
	s->busy_time = 0;
	s->reads = 0;
	s->filled = false;
}
