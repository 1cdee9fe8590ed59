// SPDX-License-Identifier: GPL-2.0-only
#include "sim/grid.h"

void sim_grid_add(struct sim_grid *grid, u64 point)
{
	size_t at = 0;

	while (at < grid->nr_points && grid->points[at] < point)
		at++;
	if (grid->nr_points == SIM_GRID_POINTS ||
	    (at < grid->nr_points && grid->points[at] == point))
		return;
	memmove(&grid->points[at + 1], &grid->points[at], (grid->nr_points - at) * sizeof(point));
	grid->points[at] = point;
	grid->nr_points++;
}

struct sim_job sim_grid_job(const char *policy, u32 blocks)
{
	return (struct sim_job){
		.policy = policy,
		.blocks = blocks,
		.disks = 1,
		.stripe = 1,
		.seed = 1,
		.lookahead = SIM_DEFAULT,
	};
}

/* Return: the run of the settled @job, which is added if @batch has none. */
static const struct sim_run *run_of(struct sim_batch *batch, const struct sim_job *job)
{
	for (size_t n = 0; n < batch->count; n++) {
		const struct sim_job *other = &batch->runs[n].job;

		if (other->policy == job->policy && other->model == job->model &&
		    other->blocks == job->blocks && other->disks == job->disks &&
		    other->stripe == job->stripe && other->lookahead == job->lookahead &&
		    other->hinted == job->hinted)
			return &batch->runs[n];
	}
	batch->runs[batch->count].job = *job;
	return &batch->runs[batch->count++];
}

int sim_cells_run(struct sim_cell *cells, size_t count, const struct sim_batch *how,
		  const struct sim_input *input, struct error *err)
{
	struct sim_batch batch = {
		.runs = calloc(count + 1, sizeof(*batch.runs)),
		.threads = how->threads,
		.progress = how->progress,
	};
	int ret = 0;

	if (!batch.runs)
		return error_set(err, "not enough memory for a report");
	for (size_t n = 0; n < count && !ret; n++) {
		ret = sim_job_settle(&cells[n].job, err);
		run_of(&batch, &cells[n].job);
	}
	if (!ret)
		sim_run_loaded(&batch, input);
	for (size_t n = 0; n < count && !ret; n++) {
		const struct sim_run *run = run_of(&batch, &cells[n].job);

		if (run->failed)
			ret = error_set(err, "%s", run->err.text);
		*cells[n].cost = run->result.cost;
	}
	free(batch.runs);
	return ret;
}
