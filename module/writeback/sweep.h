/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The write-back room owns the choice of when dirty blocks go to the origin and in
 * which order, and of which writes wait or go around. The cache's lock covers it.
 *
 *   sweep.c	one elevator over the origin, with a track for each disk
 *   pace.c	slows writers down near the limit, and finds long sequential writes
 *
 * A plan is the next few dirty blocks above the elevator. Blocks that become dirty
 * ahead of it join a later plan of the same pass, so it meets twice the mean density.
 */
#ifndef GC_WRITEBACK_SWEEP_H
#define GC_WRITEBACK_SWEEP_H

#include "journal/dirty.h"
#include "prefetch/disks/disks.h"

/**
 * enum gc_urge - why blocks are written back
 * @GC_URGE_NONE: they are not
 * @GC_URGE_IDLE: the origin has nothing else to do; rewritten blocks are passed over once
 * @GC_URGE_AGED: it is time that each has had its turn
 * @GC_URGE_FULL: half of the limit is reached; likewise passed over
 * @GC_URGE_DRAIN: none is to be left
 */
enum gc_urge {
	GC_URGE_NONE,
	GC_URGE_IDLE,
	GC_URGE_AGED,
	GC_URGE_FULL,
	GC_URGE_DRAIN,
};

/**
 * struct gc_track - one disk's part of a sweep
 * @next: its place in the plan
 * @flying: requests
 * @blocks: in them
 * @filling: more may be added, although a reader waits for the disk
 * @in_stripe: the last request ended within a stripe that has more
 */
struct gc_track {
	u32 next;
	u32 flying;
	u32 blocks;
	bool filling;
	bool in_stripe;
};

/**
 * struct gc_sweep - times are in milliseconds
 * @ledger: of the dirty blocks
 * @disks: and the reads that they have
 * @stripe: blocks in a whole stripe, if partial ones are expensive; else 0
 * @urge: see there
 * @plan: blocks in the order of the sweep
 * @size: its room
 * @count: in it
 * @cursor: the next plan begins here
 * @now: as of gc_sweep_review()
 * @activity: likewise
 * @busy_at: when that last changed
 * @idle_from: no pass begins for idleness before this
 * @aged_at: when the last pass for age ended, or nothing was dirty
 * @aged_left: blocks that such a pass has yet to plan
 * @retry_from: troubled blocks are left alone until then
 * @careful_until: and requests have single blocks
 * @planned_at: when the plan was made
 * @taken: blocks of it so far
 * @flying: requests on all tracks
 * @blocks: in them
 * @nr_tracks: one for each disk, or one in all with @stripe
 * @tracks: see there
 */
struct gc_sweep {
	struct gc_ledger *ledger;
	const struct gc_disks *disks;
	u64 stripe;
	enum gc_urge urge;

	u64 *plan;
	u32 size;
	u32 count;
	u64 cursor;

	u64 now;
	u64 activity;
	u64 busy_at;
	u64 idle_from;
	u64 aged_at;
	u32 aged_left;
	u64 retry_from;
	u64 careful_until;
	u64 planned_at;
	u32 taken;

	u32 flying;
	u32 blocks;
	u32 nr_tracks;
	struct gc_track tracks[GRAYCACHE_MAX_DISKS];
};

/* Milliseconds between reviews while anything is dirty. */
#define GC_REVIEW_EVERY 100

/* @s is zeroed. May sleep; no lock. Return: 0 or -ENOMEM; gc_sweep_exit() is due either way. */
int gc_sweep_init(struct gc_sweep *s, struct gc_ledger *l, const struct gc_disks *disks,
		  bool whole_stripes);
void gc_sweep_exit(struct gc_sweep *s);

/* Sets the urge. @activity changes whenever anybody else uses the origin. */
void gc_sweep_review(struct gc_sweep *s, u64 now, u64 activity);

/* Would a review find more to do than the last? */
bool gc_sweep_is_pressed(const struct gc_sweep *s);

/* Should the blocks that have been written be settled and committed now? */
bool gc_sweep_wants_settling(const struct gc_sweep *s);

bool gc_sweep_wants_plan(const struct gc_sweep *s);

/* Something has failed lately, so each block is to go by itself. */
static inline bool gc_sweep_is_careful(const struct gc_sweep *s)
{
	return s->now < s->careful_until;
}

/* After a commit, by one caller at a time. May sleep, and lets go of the lock. */
void gc_sweep_plan(struct gc_sweep *s);

/**
 * gc_sweep_next() - take the next neighbours that are to be written on a track
 * @s: the sweep
 * @track: which
 * @run: receives them, in slots from gc_dirty_take(); it may be empty
 *
 * Return: false if there is nothing to do there for now.
 */
bool gc_sweep_next(struct gc_sweep *s, u32 track, struct gc_fetch *run);

/* Ends a @run that is not empty. @doubts is as for gc_dirty_put(). */
void gc_sweep_end(struct gc_sweep *s, const struct gc_fetch *run, u32 doubts,
		  enum gc_outcome outcome);

#endif
