// SPDX-License-Identifier: GPL-2.0-only
#include "core/registry.h"
#include "sim/study.h"

#define DEFAULT_SIZES 11

/* The default adapts to change, so another policy must gain this much miss ratio. */
#define MARGIN 0.01

static int fill_steps(const struct sim_study *s, struct sim_grid *grid,
		      const struct sim_input *input, struct error *err)
{
	struct sim_cell cells[SIM_GRID_POLICIES * SIM_GRID_POINTS], *cell = cells;

	for (size_t policy = 0; policy < grid->nr_policies; policy++)
		for (size_t n = 0; n < grid->nr_points; n++, cell++) {
			struct sim_job *job = &cell->job;

			*job = sim_grid_job(grid->policies[policy], s->by_size.points[s->size]);
			job->model = SIM_PARALLEL;
			job->stripe = s->stripe;
			job->disks = grid == &s->by_disks ? grid->points[n] : s->disks;
			job->lookahead = grid == &s->by_lookahead ? grid->points[n] : SIM_DEFAULT;
			/* A live cache plans hints under any policy. */
			job->hinted = !policy;
			cell->cost = &grid->costs[policy][n];
		}
	return sim_cells_run(cells, cell - cells, &s->batch, input, err);
}

static size_t best_policy(const struct sim_grid *grid, size_t size, u64 references)
{
	double least = (double)references + 1;
	size_t best = 0;

	for (size_t n = 0; n < grid->nr_policies; n++) {
		double misses = (double)grid->costs[n][size];

		if (!strcmp(grid->policies[n], GC_DEFAULT_POLICY))
			misses -= MARGIN * (double)references;
		if (misses < least && strcmp(grid->policies[n], SIM_OPT) != 0) {
			least = misses;
			best = n;
		}
	}
	return best;
}

/*
 * Finds the knee, past which caching another 2% of the blocks gains less than
 * 1% of the hits that are possible.
 */
static void recommend(struct sim_study *s, const struct sim_input *input)
{
	double possible = (double)(input->references - input->distinct ?: 1), best = 0;
	const struct sim_grid *grid = &s->by_size;

	for (size_t size = 0; size < grid->nr_points; size++) {
		size_t policy = best_policy(grid, size, input->references);
		double lead = (double)(input->references - grid->costs[policy][size]) / possible -
			      (double)grid->points[size] / (double)input->distinct / 2;

		if (!size || lead > best) {
			best = lead;
			s->size = size;
			s->policy = policy;
		}
	}
}

static int count_steps(struct sim_study *s, const struct sim_input *input, struct error *err)
{
	struct sim_trace trace = { input->traces->blocks, s->planned };
	u64 blocks = s->by_size.points[s->size];
	struct sim_input start = *input;

	start.traces = &trace;
	start.references = s->planned;
	s->by_lookahead = (struct sim_grid){
		.policies = { s->by_size.policies[s->policy], "lru", SIM_OPT },
		.nr_policies = 3,
	};
	s->by_disks = s->by_lookahead;
	for (u64 lookahead = 4 * blocks; lookahead && s->by_lookahead.nr_points < 8; lookahead /= 4)
		sim_grid_add(&s->by_lookahead, lookahead);
	sim_grid_add(&s->by_lookahead, 1);
	for (u32 disks = 1; disks <= 32; disks *= 2)
		sim_grid_add(&s->by_disks, disks);
	sim_grid_add(&s->by_disks, s->disks);
	return fill_steps(s, &s->by_lookahead, &start, err) ?:
	       fill_steps(s, &s->by_disks, &start, err);
}

/* The figure that the page leads with is never an estimate. */
static int confirm(struct sim_study *s, const struct sim_input *input, struct error *err)
{
	struct sim_grid *grid = &s->by_size;
	struct sim_cell cell = {
		.job = sim_grid_job(grid->policies[s->policy], grid->points[s->size]),
		.cost = &grid->costs[s->policy][s->size],
	};

	return sim_cells_run(&cell, s->sampled, &s->batch, input, err);
}

int sim_study_run(struct sim_study *study, const struct sim_input *input, struct error *err)
{
	struct sim_grid *by_size = &study->by_size;
	u64 size = by_size->nr_points ? 0 : roundup_pow_of_two(input->distinct);

	for (; size && by_size->nr_points < DEFAULT_SIZES; size /= 2)
		sim_grid_add(by_size, size);
	if (!by_size->nr_policies || !by_size->nr_points)
		return error_set(err, "a report needs a policy and a size");
	if (sim_estimate_misses(by_size, input, study->sample, &study->batch, &study->sampled, err))
		return -1;
	recommend(study, input);
	study->planned = min_t(u64, input->references, SIM_STUDY_PLANNED);
	return confirm(study, input, err) ?: count_steps(study, input, err);
}
