// SPDX-License-Identifier: GPL-2.0-only
/* Misses that are estimated from samples, against those of the whole trace. */
#include "kselftest_harness.h"

#include "sim/estimate.h"
#include "trace/distinct.h"

#define REFERENCES 400000
#define LOOP 8192

static u64 blocks[REFERENCES];

/* Return: the greatest error, in points. */
static double worst_error(struct __test_metadata *_metadata, struct sim_grid exact, bool *sampled)
{
	struct sim_trace trace = { blocks, REFERENCES };
	struct sim_input input = { .traces = &trace, .nr_traces = 1, .references = REFERENCES };
	const struct sim_batch how = { .threads = 1 };
	struct distinct *seen = distinct_new();
	struct sim_grid estimate = exact;
	double worst = 0;
	struct error err;

	ASSERT_EQ(distinct_add(seen, (uint64_t *)blocks, REFERENCES), 0);
	input.distinct = distinct_count(seen);
	distinct_free(seen);
	ASSERT_EQ(sim_estimate_misses(&exact, &input, 0, &how, sampled, &err), 0);
	ASSERT_FALSE(*sampled);
	ASSERT_EQ(sim_estimate_misses(&estimate, &input, REFERENCES / 16, &how, sampled, &err), 0);
	for (size_t policy = 0; policy < exact.nr_policies; policy++)
		for (size_t point = 0; point < exact.nr_points; point++) {
			u64 a = estimate.costs[policy][point], b = exact.costs[policy][point];

			worst = max(worst, 100.0 * (double)(max(a, b) - min(a, b)) / REFERENCES);
		}
	return worst;
}

TEST(skewed_reads_are_estimated_to_a_point)
{
	const struct sim_grid grid = { { "auto", "lru", SIM_OPT }, 3, { 100, 4096, 16384 }, 3, {} };
	u64 random = 1;
	bool sampled;

	for (size_t n = 0; n < REFERENCES; n++)
		blocks[n] = gc_mix(gc_random_below(&random, 2 << gc_random_below(&random, 17)));
	EXPECT_TRUE(worst_error(_metadata, grid, &sampled) < 1);
	EXPECT_TRUE(sampled);
}

TEST(a_loop_that_only_just_fits_is_told_from_one_that_does_not)
{
	const struct sim_grid grid = { { "lru" }, 1, { LOOP - 1, LOOP, LOOP + 1 }, 3, {} };
	bool sampled;

	for (size_t n = 0; n < REFERENCES; n++)
		blocks[n] = gc_mix(n % LOOP);
	EXPECT_TRUE(worst_error(_metadata, grid, &sampled) < 1);
}

TEST_HARNESS_MAIN
