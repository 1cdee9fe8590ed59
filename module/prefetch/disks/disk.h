/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One client's queue on one disk. A demand read is never held back, and prefetches
 * go only into the room that demand leaves. It takes up two places, so that on a
 * spindle no later prefetch joins it for an elevator to prefer. Under the lock.
 */
#ifndef GC_PREFETCH_DISK_H
#define GC_PREFETCH_DISK_H

#include <graycache/base.h>

#define GC_MAX_DEPTH 256

/**
 * struct gc_depth_search - finds the least depth that gives a disk's full rate
 * @settled: the best depth so far
 * @settled_cost: busy time for each read there, in ns
 * @busy_time: in this round
 * @last_end: of the latest read
 * @reads: in this round
 * @filled: the queue has been full in this round
 * @rest: time until the next trial; a round beside demand reads counts for less
 * @pause: time to rest after a trial that fails
 * @downwards: the next trial halves the depth
 */
struct gc_depth_search {
	u32 settled;
	u64 settled_cost;
	u64 busy_time;
	u64 last_end;
	u32 reads;
	bool filled;
	u32 rest;
	u32 pause;
	bool downwards;
};

/**
 * struct gc_disk - reads in flight on one disk
 * @busy: how many
 * @places: that they take up
 * @depth: places that keep the disk at its full rate
 * @limit: no prefetch is added while this many are taken; at most @depth
 * @adaptive: @depth is the result of @search
 * @search: see there
 * @demand_memory: prefetches until the last demand read is forgotten
 */
struct gc_disk {
	u32 busy;
	u32 places;
	u32 depth;
	u32 limit;
	bool adaptive;
	struct gc_depth_search search;
	u32 demand_memory;
};

/**
 * struct gc_span - when a read was in flight, in ns
 * @start: submitted
 * @end: answered
 */
struct gc_span {
	u64 start;
	u64 end;
};

/* @depth is at most GC_MAX_DEPTH; 0 lets the disk find its own. */
void gc_disk_set_depth(struct gc_disk *disk, u32 depth);

/* Starts again with nothing in flight and nothing learned. */
void gc_disk_forget(struct gc_disk *disk, u32 depth);

static inline bool gc_disk_has_room(const struct gc_disk *disk)
{
	return READ_ONCE(disk->places) < READ_ONCE(disk->limit);
}

/* Counts a read in, and out. @span is NULL if it says nothing of the disk. */
void gc_disk_begin(struct gc_disk *disk, bool prefetch);
void gc_disk_end(struct gc_disk *disk, bool prefetch, const struct gc_span *span);

#endif
