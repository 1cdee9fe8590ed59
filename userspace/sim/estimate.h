/* SPDX-License-Identifier: GPL-2.0-only */
/* The misses of many policies at many sizes, from samples where the trace is long. */
#ifndef SIM_ESTIMATE_H
#define SIM_ESTIMATE_H

#include "sim/grid.h"

/* Two samples must agree on a miss ratio to within this. */
#define SIM_ESTIMATE_TOLERANCE 0.003

/* The length of the first sample that a report tries, give or take a factor of two. */
#define SIM_ESTIMATE_SAMPLE 400000

/**
 * sim_estimate_misses() - fill a grid whose points are sizes
 * @grid: has its policies and points
 * @input: loaded, and not empty
 * @sample: references in the first sample; 0 to use the whole trace
 * @how: gives the threads and the progress call
 * @sampled: receives whether any figure is an estimate
 * @err: receives the cause of a failure
 *
 * Each figure is taken from ever larger samples, until two in a row agree or
 * the last is the whole trace.
 *
 * Return: 0 or -1.
 */
int sim_estimate_misses(struct sim_grid *grid, const struct sim_input *input, u64 sample,
			const struct sim_batch *how, bool *sampled, struct error *err);

#endif
