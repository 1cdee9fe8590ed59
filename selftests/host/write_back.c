// SPDX-License-Identifier: GPL-2.0-only
/* When dirty blocks go out, in which order, and which writers wait or go around. */
#include "kselftest_harness.h"
#include "writeback/pace.h"
#include "writeback/sweep.h"

#define SLOTS 8192
#define DISKS 4
#define CHUNK 16
#define HOW (GC_WRITE_WHOLE | GC_WRITE_ABSORB)

static struct gc_cache cache;
static struct gc_disks disks;
static struct gc_ledger ledger;
static struct gc_sweep sweep;
static struct gc_fetch run;

static void write_block(u64 block)
{
	u32 slot = GC_NONE;

	gc_dirty_claim(&ledger, block, HOW, &slot);
	gc_dirty_stored(&ledger, slot, HOW, true);
	/* As a commit would. */
	gc_ledger_list(&ledger, slot);
	gc_ledger_durable(&ledger, slot, GC_LOG_NAMED | GC_LOG_DIRTY, GC_NO_CHECKSUM);
}

static void review(u64 now, u64 activity)
{
	gc_sweep_review(&sweep, now, activity);
	if (gc_sweep_wants_plan(&sweep))
		gc_sweep_plan(&sweep);
}

static bool next(u32 track)
{
	while (gc_sweep_next(&sweep, track, &run))
		if (run.count)
			return true;
	return false;
}

/* Return: when there is a request next, or @limit. */
static u64 wait_for_run(u64 now, u64 limit, bool busy, bool rewriting)
{
	for (; now < limit; now += GC_REVIEW_EVERY) {
		if (rewriting)
			write_block(1);
		review(now, busy ? now : 0);
		for (u32 track = DISKS; track--;)
			if (next(track))
				return now;
	}
	return limit;
}

FIXTURE(sweep) {};

FIXTURE_SETUP(sweep)
{
	const struct gc_policy surroundings = {
		.capacity = SLOTS,
		.geometry = { DISKS, CHUNK },
		.cycle = 1 << 20,
	};
	struct gc_error error;

	ASSERT_EQ(0, gc_cache_init(&cache, &surroundings, "lru", &error));
	ASSERT_EQ(0, gc_disks_init(&disks, &cache, GC_MAX_RUN, 1));
	ASSERT_EQ(0, gc_ledger_init(&ledger, &cache, NULL));
	ASSERT_EQ(0, gc_sweep_init(&sweep, &ledger, &disks, false));
	gc_dirty_set_limit(&ledger, SLOTS / 2);
	spin_lock(&cache.lock);
}

FIXTURE_TEARDOWN(sweep)
{
	gc_sweep_exit(&sweep);
	gc_ledger_exit(&ledger);
	gc_disks_exit(&disks);
	gc_cache_exit(&cache);
}

TEST_F(sweep, each_disk_gets_its_blocks_once_and_in_order)
{
	u64 ends[DISKS] = {}, random = 1;

	while (ledger.dirty.count < SLOTS / 2)
		write_block(gc_random_below(&random, 1 << 16));
	ledger.draining = true;
	for (int round = 0; round < 100; round++) {
		review(1000, 0);
		for (u32 track = 0; track < DISKS; track++) {
			while (next(track)) {
				ASSERT_GE(run.first, ends[track]);
				ends[track] = run.first + run.count;
				ASSERT_EQ(track, gc_disk_of(&disks.geometry, run.first));
				ASSERT_EQ(track, gc_disk_of(&disks.geometry, ends[track] - 1));
				gc_sweep_end(&sweep, &run, 0, GC_WRITTEN);
			}
		}
	}
	ASSERT_EQ(SLOTS / 2, ledger.written);
}

TEST_F(sweep, a_busy_origin_is_left_alone_until_blocks_are_old)
{
	u64 now;

	write_block(1);
	now = wait_for_run(1000, 40000, true, false);
	ASSERT_LT(now, 40000);
	ASSERT_GE(now, 30000);
}

TEST_F(sweep, an_idle_origin_gets_all_but_what_is_rewritten)
{
	u64 now;

	write_block(1);
	write_block(5);
	now = wait_for_run(1000, 3000, false, true);
	ASSERT_LT(now, 3000);
	ASSERT_EQ(5, run.first);
	gc_sweep_end(&sweep, &run, 0, GC_WRITTEN);
	now = wait_for_run(now, 40000, false, true);
	ASSERT_LT(now, 40000);
	ASSERT_GE(now, 30000);
}

TEST_F(sweep, a_queue_is_not_refilled_while_a_read_waits)
{
	struct gc_fetch first;

	for (u64 n = 0; n < 200; n++)
		write_block(n * DISKS * CHUNK);
	ledger.draining = true;
	review(1000, 0);
	ASSERT_TRUE(next(0));
	first = run;
	while (next(0))
		;
	disks.loads[0].demand = 1;
	gc_sweep_end(&sweep, &first, 0, GC_WRITTEN);
	ASSERT_FALSE(next(0));
	disks.loads[0].demand = 0;
	ASSERT_TRUE(next(0));
}

TEST_F(sweep, a_stripe_goes_out_together)
{
	gc_sweep_exit(&sweep);
	ASSERT_EQ(0, gc_sweep_init(&sweep, &ledger, &disks, true));
	for (u64 block = 5; block < 1000; block++)
		write_block(block);
	ledger.draining = true;
	while (review(1000, 0), next(0)) {
		u64 end = run.first + run.count;

		ASSERT_EQ(end % (DISKS * CHUNK) && end < 1000, sweep.tracks[0].in_stripe);
		gc_sweep_end(&sweep, &run, 0, GC_WRITTEN);
	}
	ASSERT_EQ(995, ledger.written);
}

TEST_F(sweep, writers_slow_down_smoothly)
{
	u32 last = 0;

	for (u64 block = 0; block < SLOTS / 2; block++) {
		u32 delay = (write_block(block), gc_pace_delay(&ledger, 1));

		ASSERT_GE(delay, last);
		ASSERT_LE(delay, last + last / 16 + 4);
		ASSERT_TRUE(!delay || block >= SLOTS / 2 - gc_pace_band(&ledger));
		last = delay;
	}
	ASSERT_GT(last, 10000);
}

/* Return: the bytes that were absorbed, of 16 MiB in a row. */
static u64 absorbed(u32 size, bool flushed)
{
	struct gc_write_runs runs = {};
	u64 bytes = 0;

	gc_write_runs_tune(&runs, U64_MAX);
	for (u64 offset = 0; offset < 16 << 20; offset += size) {
		bytes += gc_write_runs_long(&runs, offset, size) ? 0 : size;
		gc_write_runs_note(&runs, offset, size, size);
		if (flushed)
			gc_write_runs_flushed(&runs);
	}
	return bytes;
}

TEST(a_stream_goes_around_but_a_log_does_not)
{
	ASSERT_EQ(4 << 20, absorbed(128 << 10, false));
	ASSERT_EQ(4 << 20, absorbed(1 << 20, true));
	ASSERT_EQ(16 << 20, absorbed(128 << 10, true));
	ASSERT_EQ(16 << 20, absorbed(4 << 10, false));
}

TEST_HARNESS_MAIN
