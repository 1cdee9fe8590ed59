/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Samples of a trace: all the references to one block in 2^shift. In a cache
 * that is as many times smaller, they miss about as many times less often
 * (Waldspurger et al., "Cache Modeling and Optimization using Miniature Simulations").
 *
 * A policy may notice sequential reads, so blocks are drawn in short runs. A few
 * hot ones more or less would sway the result, so the runs are ordered by length,
 * uses and address, and one of each 2^shift in a row is drawn.
 */
#ifndef SIM_SAMPLE_H
#define SIM_SAMPLE_H

#include "sim/sim.h"

struct sim_sampler;

/* @trace is not empty, and has under 2^32 blocks. Return: NULL if memory is short. */
struct sim_sampler *sim_sampler_new(const struct sim_trace *trace);

/* Accepts NULL. */
void sim_sampler_free(struct sim_sampler *sampler);

/**
 * sim_sampler_draw() - draw a sample; those of different shifts are independent
 * @sampler: of the trace
 * @shift: from 1 to 31
 * @sample: receives it, for sim_input_free() even after a failure
 *
 * Its blocks get new addresses, such that a scan is still a scan.
 *
 * Return: false if memory is short.
 */
bool sim_sampler_draw(const struct sim_sampler *sampler, unsigned int shift,
		      struct sim_input *sample);

#endif
