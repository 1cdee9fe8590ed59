// SPDX-License-Identifier: GPL-2.0-only
/* The calculated counts of gray in the broadcast model, against a replay of the policy. */
#include "kselftest_harness.h"

#include "sim/backend.h"
#include "sim/broadcast.h"

#define REFERENCES 1500

static u64 blocks[REFERENCES];
static struct sim_trace trace = { blocks, REFERENCES };

static int replay(const struct sim_job *job, const struct sim_input *input,
		  struct sim_result *result, struct error *err)
{
	struct sim_backend *backend = sim_backend_open(job, input, err);
	int ret = !backend || sim_backend_feed(backend, blocks, REFERENCES, err) ||
		  sim_backend_end(backend, result, err);

	sim_backend_close(backend);
	return -ret;
}

/* Return: the replay's result, or zeros if both refuse for the same reason. */
static struct sim_result compare(struct __test_metadata *_metadata, const char *policy, u32 size,
				 u64 cycle, u64 delay)
{
	const struct sim_job job = {
		.policy = policy, .model = SIM_BROADCAST, .blocks = size, .delay = delay
	};
	const struct sim_input input = { .traces = &trace, .nr_traces = 1, .cycle = cycle };
	struct sim_result replayed = {}, calculated = {};
	struct error replay_err, err;
	int ret = replay(&job, &input, &replayed, &replay_err);

	ASSERT_EQ(ret, broadcast_gray(&job, &input, &calculated, &err));
	if (ret) {
		EXPECT_STREQ(replay_err.text, err.text);
		return replayed;
	}
	ASSERT_EQ(replayed.references, calculated.references);
	ASSERT_EQ(replayed.misses, calculated.misses);
	ASSERT_EQ(replayed.cost, calculated.cost);
	ASSERT_EQ(replayed.nr_extras, calculated.nr_extras);
	for (unsigned int n = 0; n < replayed.nr_extras; n++) {
		ASSERT_STREQ(replayed.extras[n].key, calculated.extras[n].key);
		ASSERT_EQ(replayed.extras[n].value, calculated.extras[n].value);
	}
	return replayed;
}

/* Uniform, skewed, ascending or descending, on @count blocks that lie @apart. */
static void make_trace(u64 *random, u32 kind, u32 count, u64 apart)
{
	for (u32 n = 0; n < REFERENCES; n++) {
		u32 any = gc_random_below(random, count);
		u32 choices[] = { any, gc_random_below(random, any + 1), n % count,
				  count - 1 - n % count };

		blocks[n] = choices[kind] * apart;
	}
}

TEST(every_count_is_the_same)
{
	u64 random = 1, reloads = 0, wasted = 0;

	for (u32 round = 0; round < 480; round++) {
		u32 size = 1 + gc_random_below(&random, round % 5 ? 12 : 200);
		u32 count = size + 1 + gc_random_below(&random, 2 * size);
		u64 apart = round % 7 ? 1 : BIT_ULL(40), cycle = count * apart;
		u64 delays[] = { 0, apart * (1 + gc_random_below(&random, 2 * count)), cycle };
		struct sim_result result;

		make_trace(&random, round % 4, count, apart);
		result = compare(_metadata, round & 4 ? "gray:blacken" : "gray", size, cycle,
				 delays[round % 3]);
		ASSERT_EQ(REFERENCES, result.references);
		reloads += result.extras[0].value;
		wasted += result.extras[1].value;
	}
	EXPECT_GT(wasted, 0);
	EXPECT_GT(reloads, wasted);
}

TEST(refusals_are_the_same)
{
	u64 random = 1;

	make_trace(&random, 0, 16, BIT_ULL(58));
	EXPECT_EQ(0, compare(_metadata, "gray:blacken=2", 4, BIT_ULL(62), 0).references);
	EXPECT_EQ(0, compare(_metadata, "gray:whiten", 4, BIT_ULL(62), 0).references);
	EXPECT_EQ(0, compare(_metadata, "gray", 4, BIT_ULL(62), 0).references);
	EXPECT_EQ(0, compare(_metadata, "gray", 4, U64_MAX, U64_MAX - 1).references);
}

TEST(only_a_large_cache_in_userspace_is_calculated)
{
	const struct sim_input input = { .traces = &trace, .nr_traces = 1, .cycle = 1000 };
	struct sim_job job = {
		.policy = "gray:blacken", .model = SIM_BROADCAST, .blocks = BROADCAST_LARGE_GRAY
	};

	EXPECT_TRUE(broadcast_gray_applies(&job, &input));
	job.kernel = true;
	EXPECT_FALSE(broadcast_gray_applies(&job, &input));
	job.kernel = false;
	job.blocks--;
	EXPECT_FALSE(broadcast_gray_applies(&job, &input));
}

TEST_HARNESS_MAIN
