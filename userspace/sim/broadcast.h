/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What is calculated and not replayed in the broadcast model: the offline optimum,
 * and the counts of gray. The trace holds positions in the cycle.
 */
#ifndef SIM_BROADCAST_H
#define SIM_BROADCAST_H

#include "sim/sim.h"

#define BROADCAST_MAX_EXACT_CYCLE 20

/* Below this size gray's reloads are few enough for the policy itself to be run. */
#define BROADCAST_LARGE_GRAY 128

/**
 * struct broadcast_step - how one request is served
 * @time: slots listened to until then
 * @cached: a bit for each block in the cache then
 */
struct broadcast_step {
	u64 time;
	u32 cached;
};

/* Would broadcast_exact() take no more than a few seconds? The cache is less than the cycle. */
bool broadcast_is_small(const struct sim_job *job, const struct sim_input *input);

/**
 * broadcast_exact() - find the least cost of a small case
 * @job: gives the size of the cache and the think time
 * @input: gives the trace and the cycle
 * @result: receives the cost, and the fewest misses at that cost
 * @schedule: NULL, or receives a step for each request
 *
 * Return: false if memory is short.
 */
bool broadcast_exact(const struct sim_job *job, const struct sim_input *input,
		     struct sim_result *result, struct broadcast_step *schedule);

/* Gives lower bounds on the cost and on the fetches, for any case. Return: 0 or -1. */
int broadcast_bound(const struct sim_job *job, const struct sim_input *input,
		    struct sim_result *result, struct error *err);

/* Is @job a run of gray for which broadcast_gray() is the quicker way? */
bool broadcast_gray_applies(const struct sim_job *job, const struct sim_input *input);

/* Gives what a replay of gray would, for a cache less than the cycle. Return: 0 or -1. */
int broadcast_gray(const struct sim_job *job, const struct sim_input *input,
		   struct sim_result *result, struct error *err);

#endif
