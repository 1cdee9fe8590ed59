// SPDX-License-Identifier: GPL-2.0-only
/* Runs a job of the threads model: the scheduler's interleaving is replayed as one trace. */
#include "sim/backend.h"
#include "sim/models.h"
#include "sim/threads.h"

#define BATCH 4096

/* References between asking for memory and reading it. */
#define LEAD 16

/**
 * struct merge - how far the traces have been interleaved
 * @input: the traces
 * @scheduler: picks among them
 * @served: references taken from each
 * @heads: the next of each
 * @ready: a bit for each that has not ended
 * @last: the latest reference
 */
struct merge {
	const struct sim_input *input;
	struct scheduler scheduler;
	size_t served[GRAYCACHE_MAX_STREAMS];
	u64 heads[GRAYCACHE_MAX_STREAMS];
	u32 ready;
	u64 last;
};

static void look_at_head(struct merge *m, u32 thread)
{
	const struct sim_trace *trace = &m->input->traces[thread];

	m->ready &= ~BIT(thread);
	if (m->served[thread] < trace->count) {
		m->heads[thread] = trace->blocks[m->served[thread]];
		m->ready |= BIT(thread);
	}
	if (m->served[thread] + LEAD < trace->count)
		scheduler_expect(&m->scheduler, trace->blocks[m->served[thread] + LEAD]);
}

static u64 take(struct merge *m)
{
	u32 thread = scheduler_next(&m->scheduler, m->heads, m->ready);

	if (thread == GC_NONE)
		return m->last;
	m->last = m->heads[thread];
	m->served[thread]++;
	look_at_head(m, thread);
	return m->last;
}

static int replay(struct merge *m, struct sim_backend *backend, struct sim_result *result,
		  struct error *err)
{
	u64 blocks[BATCH];

	for (u32 thread = 0; thread < m->input->nr_traces; thread++)
		look_at_head(m, thread);
	while (m->ready) {
		size_t count = 0;

		while (m->ready && count < BATCH)
			blocks[count++] = take(m);
		if (sim_backend_feed(backend, blocks, count, err))
			return -1;
	}
	if (sim_backend_end(backend, result, err))
		return -1;
	result->references = m->input->references;
	sim_result_add(result, "longest_wait", m->scheduler.arbiter.longest_wait);
	return 0;
}

static int run_online(const struct sim_job *job, const struct sim_input *input,
		      struct sim_result *result, struct error *err)
{
	struct merge m = { .input = input };
	struct sim_job beneath = *job;
	struct sim_backend *backend;
	int ret;

	if (scheduler_init(&m.scheduler, job, input->nr_traces, input->distinct, err))
		return -1;
	beneath.policy = m.scheduler.policy;
	backend = sim_backend_open(&beneath, input, err);
	ret = backend ? replay(&m, backend, result, err) : -1;
	sim_backend_close(backend);
	scheduler_exit(&m.scheduler);
	return ret;
}

/* Belady's misses on one trace alone. With a cache of U32_MAX, those are its distinct blocks. */
static int alone(struct sim_trace *trace, u32 blocks, u64 *misses, struct error *err)
{
	const struct sim_input input = { .traces = trace, .nr_traces = 1 };
	const struct sim_job job = { .policy = SIM_OPT, .blocks = blocks };
	struct sim_result result = {};
	int ret = sim_opt_disks(&job, &input, &result, err);

	*misses = result.misses;
	return ret;
}

/*
 * No interleaving spares a trace its own optimum. Traces with no block in
 * common cannot help one another at all, and do best one after the other.
 */
static int bound(const struct sim_job *job, const struct sim_input *input,
		 struct sim_result *result, struct error *err)
{
	u64 sum = 0, most = 0, distinct = 0;

	for (size_t n = 0; n < input->nr_traces; n++) {
		u64 misses, own;

		if (alone(&input->traces[n], job->blocks, &misses, err) ||
		    alone(&input->traces[n], U32_MAX, &own, err))
			return -1;
		sum += misses;
		most = max(most, misses);
		distinct += own;
	}
	result->misses = distinct == input->distinct ? sum : max(most, input->distinct);
	/* The traces can run one after the other if none then waits too long. */
	result->lower_bound = result->misses < sum ||
			      (job->fairness && job->fairness < input->references);
	if (input->nr_traces == 1 || input->distinct <= job->blocks)
		result->lower_bound = false;
	return 0;
}

static int run_opt(const struct sim_job *job, const struct sim_input *input,
		   struct sim_result *result, struct error *err)
{
	if (threads_check(job, input->nr_traces, err) || bound(job, input, result, err))
		return -1;
	if (result->lower_bound && threads_exact(job, input, &result->misses, NULL))
		result->lower_bound = false;
	result->references = input->references;
	result->cost = result->misses;
	return 0;
}

int sim_threads_run(const struct sim_job *job, const struct sim_input *input,
		    struct sim_result *result, struct error *err)
{
	return (sim_job_is_opt(job) ? run_opt : run_online)(job, input, result, err);
}
