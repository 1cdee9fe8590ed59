/* SPDX-License-Identifier: GPL-2.0-only */
/* What some policies cost as one setting varies. Calls that return int give 0 or -1. */
#ifndef SIM_GRID_H
#define SIM_GRID_H

#include "sim/sim.h"

#define SIM_GRID_POLICIES	8
#define SIM_GRID_POINTS		16

/**
 * struct sim_grid - the figures
 * @policies: their names
 * @nr_policies: how many
 * @points: the setting's values, ascending
 * @nr_points: how many
 * @costs: by policy and point
 */
struct sim_grid {
	const char *policies[SIM_GRID_POLICIES];
	size_t nr_policies;
	u64 points[SIM_GRID_POINTS];
	size_t nr_points;
	u64 costs[SIM_GRID_POLICIES][SIM_GRID_POINTS];
};

/**
 * struct sim_cell - a run for one figure
 * @job: what to run
 * @cost: receives its cost
 */
struct sim_cell {
	struct sim_job job;
	u64 *cost;
};

/* Adds a point in its place, unless the grid has it or is full. */
void sim_grid_add(struct sim_grid *grid, u64 point);

/* A job of the faults model, with the defaults of the command line. */
struct sim_job sim_grid_job(const char *policy, u32 blocks);

/* Settles and runs the jobs, equal ones once, with the threads and progress call of @how. */
int sim_cells_run(struct sim_cell *cells, size_t count, const struct sim_batch *how,
		  const struct sim_input *input, struct error *err);

#endif
