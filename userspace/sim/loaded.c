// SPDX-License-Identifier: GPL-2.0-only
/* Runs jobs over a trace in memory, each from start to end on one thread. */
#include "sim/backend.h"
#include "sim/broadcast.h"
#include "sim/models.h"
#include "sim/tasks.h"

#define PROGRESS_STEP 65536

struct loaded {
	const struct sim_batch *batch;
	const struct sim_input *input;
	struct mutex lock;	/* for @done and the progress call */
	u64 done;
};

static void advance(struct loaded *l, u64 references)
{
	if (!l->batch || !l->batch->progress)
		return;
	mutex_lock(&l->lock);
	l->done += references;
	l->batch->progress(l->done, l->input->references * l->batch->count);
	mutex_unlock(&l->lock);
}

static int replay(struct loaded *l, const struct sim_job *job, struct sim_result *result,
		  struct error *err)
{
	struct sim_backend *backend = sim_backend_open(job, l->input, err);
	const struct sim_trace *trace = l->input->traces;
	int ret = backend ? 0 : -1;

	for (size_t at = 0; at < trace->count && !ret; at += PROGRESS_STEP) {
		size_t count = min_t(size_t, trace->count - at, PROGRESS_STEP);

		ret = sim_backend_feed(backend, trace->blocks + at, count, err);
		advance(l, count);
	}
	if (!ret)
		ret = sim_backend_end(backend, result, err);
	sim_backend_close(backend);
	return ret;
}

static int run(struct loaded *l, const struct sim_job *job, struct sim_result *result,
	       struct error *err)
{
	int ret;

	*result = (struct sim_result){};
	if (job->model == SIM_THREADS)
		ret = sim_threads_run(job, l->input, result, err);
	else if (broadcast_gray_applies(job, l->input))
		ret = broadcast_gray(job, l->input, result, err);
	else if (!sim_job_is_opt(job))
		return replay(l, job, result, err);
	else if (job->model == SIM_BROADCAST)
		ret = sim_opt_broadcast(job, l->input, result, err);
	else
		ret = sim_opt_disks(job, l->input, result, err);
	advance(l, l->input->references);
	return ret;
}

int sim_run_one(const struct sim_job *job, const struct sim_input *input,
		struct sim_result *result, struct error *err)
{
	struct loaded l = { .input = input };

	return run(&l, job, result, err);
}

static void run_task(void *context, size_t n)
{
	struct loaded *l = context;
	struct sim_run *r = &l->batch->runs[n];

	r->failed = run(l, &r->job, &r->result, &r->err);
}

void sim_run_loaded(const struct sim_batch *batch, const struct sim_input *input)
{
	struct loaded l = { .batch = batch, .input = input };

	mutex_init(&l.lock);
	sim_tasks(batch->count, batch->threads, run_task, &l);
}
