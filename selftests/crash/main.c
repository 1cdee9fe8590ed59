// SPDX-License-Identifier: GPL-2.0-only
/*
 * usage: crash POINTS [FIRST_SEED]
 *
 * Judges so many crash points, and then shows for each rule that leaving it out is
 * noticed. Speaks TAP. A seed gives the same history each time.
 */
#include "crash/world.h"

/* Every rule's absence shows long before. */
#define POINTS_PER_RULE 2000000

static const char *const rules[RULES] = {
	[LOG_PREFLUSH] = "data is flushed before the log names it",
	[LOG_FUA] = "a commit is durable when it ends",
	[CACHE_FLUSH] = "a commit with nothing to log still flushes",
	[SETTLE_FLUSH] = "the origin is flushed before a block is logged as clean",
	[SUPER_PREFLUSH] = "the log is flushed before a superblock counts on it",
	[FIRST_SUPER_FUA] = "one superblock is durable before the other is written",
	[SECOND_SUPER_FUA] = "the second is made durable too",
	[SUPER_ORDER] = "the superblock that was read is written last",
	[SEAL_FLUSH] = "sealing flushes after the signatures, and at its end",
	[UNSEAL_FLUSH] = "unsealing flushes before the signatures",
	[STAMP_FLUSH] = "a new stamp is flushed before anything counts on it",
	[FILL_WAITS] = "a fill waits until the log has let go of its slot",
	[FRESH_WAITS] = "so does a write",
	[REWRITE_WAITS] = "a slot is rewritten only when the log has it dirty, with no checksum",
	[ORIGIN_WAITS] = "the origin is written only when the log has let go of clean copies",
	[WRITE_BACK_WAITS] = "a block is written back only when the log has it dirty",
	[ERASE_FLUSH] = "zeros are flushed before a dirty block is dropped",
	[ERASE_COMMITS] = "and that is committed before they are acknowledged",
	[FLUSH_COMMITS] = "a flush commits",
	[FLUSH_REACHES_ORIGIN] = "a flush reaches the origin",
	[FUA_COMMITS] = "a write with FUA commits",
};

/* Return: false if a history has gone wrong; @seed is left at it. */
static bool run(enum rule without, u64 points, u64 *seed)
{
	world.without = without;
	world.points = 0;
	world.crashes = 0;
	world.dirty_points = 0;
	for (; world.points < points; ++*seed)
		if (!run_history(*seed))
			return false;
	return true;
}

int main(int argc, char **argv)
{
	u64 points, first = 1, seed;
	bool good;

	if (argc < 2 || argc > 3 || kstrtou64(argv[1], 10, &points) ||
	    (argc == 3 && kstrtou64(argv[2], 10, &first))) {
		fprintf(stderr, "usage: crash POINTS [FIRST_SEED]\n");
		return 2;
	}
	printf("TAP version 13\n1..%d\n", RULES);
	seed = first;
	good = run(ALL_RULES, points, &seed);
	printf("%s 1 no crash does harm\n", good ? "ok" : "not ok");
	printf("# %llu points, %llu with dirty blocks; the history went on from %llu\n",
	       world.points, world.dirty_points, world.crashes);
	if (!good)
		printf("# seed %llu: %s\n", seed, world.fault);
	for (int rule = ALL_RULES + 1; rule < RULES; rule++) {
		bool noticed;

		seed = first;
		noticed = !run(rule, POINTS_PER_RULE, &seed);
		printf("%s %d it fails unless %s\n", noticed ? "ok" : "not ok", rule + 1,
		       rules[rule]);
		if (noticed)
			printf("# after %llu points: %s\n", world.points, world.fault);
		fflush(stdout);
		good &= noticed;
	}
	return !good;
}
