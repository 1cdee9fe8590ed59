/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tiny persistent cache on the real journal, whose user, devices and workers take
 * their steps in a random order. From the top down:
 *
 *   main.c	runs histories, with all rules or without one
 *   life.c	formats, starts, stops, detaches, and comes back from crashes
 *   jobs.c	does with the engine what module/dm/io does with bios
 *   media.c	the journal's I/O, during which others go on
 *   judge.c	checks what a crash would leave
 */
#ifndef CRASH_WORLD_H
#define CRASH_WORLD_H

#include <setjmp.h>

#include "crash/device.h"
#include "crash/truth.h"
#include "journal/journal.h"

#define MOST_SLOTS 16
#define JOBS 6

/* Each can be broken, to show that the test notices. main.c says what they are. */
enum rule {
	ALL_RULES,
	LOG_PREFLUSH,
	LOG_FUA,
	CACHE_FLUSH,
	SETTLE_FLUSH,
	SUPER_PREFLUSH,
	FIRST_SUPER_FUA,
	SECOND_SUPER_FUA,
	SUPER_ORDER,
	SEAL_FLUSH,
	UNSEAL_FLUSH,
	STAMP_FLUSH,
	FILL_WAITS,
	FRESH_WAITS,
	REWRITE_WAITS,
	ORIGIN_WAITS,
	WRITE_BACK_WAITS,
	ERASE_FLUSH,
	ERASE_COMMITS,
	FLUSH_COMMITS,
	FLUSH_REACHES_ORIGIN,
	FUA_COMMITS,
	RULES,
};

struct job;

/* Takes one step, which may be to do nothing as it has to wait. */
typedef void step_fn(struct job *job);

struct job {
	step_fn *step;
	u64 block;
	u32 from;
	u32 to;
	u32 slot;
	u32 doubts;
	unsigned int how;
	bool fua;
	bool dirty;
	u64 io;
	u64 ticket;
	struct gc_fence fence;
	u32 versions[SECTORS];
	u64 data[2 * GC_PAGE / sizeof(u64)];
};

/* What a crash takes away. */
struct machine {
	struct gc_cache cache;
	struct gc_journal journal;
	u32 checksums[MOST_SLOTS];
	struct gc_fence sealed[GC_SEAL_PLACES];
	struct job jobs[JOBS];
	bool writeback;
	bool committing;
	bool settling;
	u64 commits_begun;
	u64 commits_done;
	u64 dirtied;
};

/**
 * struct world - there is one
 * @without: the rule that is broken
 * @random: its state
 * @points: crash points that have been judged
 * @crashes: those from which the history went on
 * @dirty_points: those with dirty blocks
 * @odds: one in so many is such
 * @crash: where it goes on
 * @fault: what was found wrong, or NULL
 * @interleave: lets others take steps; NULL while the cache is not running
 * @origin_flush: the rule that a flush of the origin serves now
 * @super_writes: copies written since both were the same
 * @may_be_dirty: a bit for each block
 * @machine: see there
 * @cache_medium: for the journal
 * @origin_medium: likewise
 * @truth: see there
 * @cache: the cache device
 * @origin: the origin
 */
struct world {
	enum rule without;
	u64 random;
	u64 points;
	u64 crashes;
	u64 dirty_points;
	u32 odds;
	jmp_buf crash;
	const char *fault;
	void (*interleave)(void);
	enum rule origin_flush;
	u32 super_writes;
	u64 may_be_dirty;
	struct machine *machine;
	struct gc_medium cache_medium;
	struct gc_medium origin_medium;
	struct truth truth;
	struct device cache;
	struct device origin;
};

extern struct world world;

/* For longjmp(). */
enum { POWER_CUT = 1, KERNEL_CRASH, FAULT };

static inline u32 below(u32 range)
{
	return gc_random_below(&world.random, range);
}

static inline bool obeys(enum rule rule)
{
	return world.without != rule;
}

static inline void require(bool condition, const char *fault)
{
	if (condition)
		return;
	world.fault = fault;
	longjmp(world.crash, FAULT);
}

/* It stands for a block's checksum, and is never GC_NO_CHECKSUM. */
static inline u32 sum_with(u32 sum, u64 word)
{
	return gc_mix(sum + word) | 1;
}

/* Judges what a crash would leave now, and sometimes has one. */
void crash_point(void);

void media_init(void);

/* Takes a step of one job, or commits. Return: false if there is no job. */
bool take_step(bool may_begin);

/* gc_commit() and gc_settle_origin(), unless they are under way. */
void commit(bool tick);
void settle(void);

/* What a user would read at @sector. The cache runs. */
u64 read_word(u32 sector);

/* Runs one history of some hundred crash points. Return: false if world.fault is set. */
bool run_history(u64 seed);

#endif
