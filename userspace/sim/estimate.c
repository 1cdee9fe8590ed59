// SPDX-License-Identifier: GPL-2.0-only
#include "sim/estimate.h"
#include "sim/sample.h"

/* A cache that is scaled down to less than this is too unlike the real one. */
#define LEAST_BLOCKS 256

/* Two samples that begin at a lesser shift save too little. */
#define LEAST_FIRST_SHIFT 3

/**
 * struct estimate - the state
 * @grid: has the latest figures
 * @whole: the trace
 * @how: gives the threads and the progress call
 * @sampler: of the trace, if it is sampled
 * @before: the figures of the sample before, or 0
 * @settled: the figures that are good enough
 * @sampled: some of those are from a sample
 */
struct estimate {
	struct sim_grid *grid;
	const struct sim_input *whole;
	const struct sim_batch *how;
	struct sim_sampler *sampler;
	u64 before[SIM_GRID_POLICIES][SIM_GRID_POINTS];
	bool settled[SIM_GRID_POLICIES][SIM_GRID_POINTS];
	bool sampled;
};

/*
 * Return: the cache for a sample, or 0 if none will do. Samples in a row err by
 * a block to either side, so they disagree about a loop that only just fits.
 */
static u32 scaled(u64 blocks, unsigned int shift)
{
	if (!shift)
		return blocks;
	if (blocks >> max(shift, 2U) < LEAST_BLOCKS)
		return 0;
	return (blocks >> shift) + (shift % 2 ? 1 : -1);
}

/* Scales up a figure that a sample has just given, and compares it with the one before. */
static void judge(struct estimate *e, size_t policy, size_t point, unsigned int shift)
{
	u64 *misses = &e->grid->costs[policy][point], *before = &e->before[policy][point];
	u64 tolerance = (u64)(SIM_ESTIMATE_TOLERANCE * (double)e->whole->references);

	*misses = clamp_t(u64, *misses << shift, e->whole->distinct, e->whole->references);
	if (*before && max(*misses, *before) - min(*misses, *before) <= tolerance) {
		e->settled[policy][point] = true;
		e->sampled = true;
	}
	*before = *misses;
}

static int refine(struct estimate *e, unsigned int shift, struct error *err)
{
	struct sim_cell cells[SIM_GRID_POLICIES * SIM_GRID_POINTS];
	struct sim_grid *grid = e->grid;
	struct sim_input sample = {};
	size_t count = 0;
	int ret;

	for (size_t policy = 0; policy < grid->nr_policies; policy++)
		for (size_t point = 0; point < grid->nr_points; point++) {
			u32 blocks = scaled(grid->points[point], shift);

			/* Half of the trace is worth running only to confirm a quarter. */
			if (e->settled[policy][point] || !blocks ||
			    (shift == 1 && !e->before[policy][point]))
				continue;
			cells[count].job = sim_grid_job(grid->policies[policy], blocks);
			cells[count++].cost = &grid->costs[policy][point];
		}
	if (!shift || !count)
		return sim_cells_run(cells, count, e->how, e->whole, err);
	if (sim_sampler_draw(e->sampler, shift, &sample))
		ret = sim_cells_run(cells, count, e->how, &sample, err);
	else
		ret = error_set(err, "not enough memory for a sample of the trace");
	sim_input_free(&sample);
	for (size_t n = 0; n < count && !ret; n++) {
		size_t at = cells[n].cost - grid->costs[0];

		judge(e, at / SIM_GRID_POINTS, at % SIM_GRID_POINTS, shift);
	}
	return ret;
}

int sim_estimate_misses(struct sim_grid *grid, const struct sim_input *input, u64 sample,
			const struct sim_batch *how, bool *sampled, struct error *err)
{
	struct estimate e = { .grid = grid, .whole = input, .how = how };
	int shift = sample ? min_t(int, ilog2(input->references / sample | 1), 31) : 0, ret = 0;

	if (shift < LEAST_FIRST_SHIFT) {
		shift = 0;
	} else {
		e.sampler = sim_sampler_new(input->traces);
		if (!e.sampler)
			return error_set(err, "not enough memory to sample the trace");
	}
	for (; shift >= 0 && !ret; shift--)
		ret = refine(&e, shift, err);
	sim_sampler_free(e.sampler);
	*sampled = e.sampled;
	return ret;
}
