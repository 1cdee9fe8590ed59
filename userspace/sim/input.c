// SPDX-License-Identifier: GPL-2.0-only
/* Traces in memory. */
#include "sim/sim.h"
#include "trace/distinct.h"

/* Like trace_load(), but by requests, which tell reads from writes. */
static int load_requests(struct trace *trace, struct sim_trace *loaded, u64 *writes,
			 struct error *err)
{
	struct trace_extent extent;
	size_t room = 0;
	int status;

	while ((status = trace_read_extent(trace, &extent, err)) > 0) {
		if (extent.count > room - loaded->count) {
			u64 *larger;

			room += room / 2 + extent.count;
			larger = reallocarray(loaded->blocks, room, sizeof(*larger));
			if (!larger)
				return error_set(err, "%s: out of memory after %zu references; %s",
						 trace_name(trace), loaded->count, "try --first");
			loaded->blocks = larger;
		}
		for (u64 n = 0; n < extent.count; n++)
			loaded->blocks[loaded->count++] = extent.id + n;
		*writes += extent.op == TRACE_WRITE ? extent.count : 0;
	}
	return status;
}

static int load_one(struct sim_input *input, struct trace *trace, struct distinct *seen,
		    struct error *err)
{
	struct sim_trace *loaded = &input->traces[input->nr_traces++];

	if (trace_has_operations(trace) ? load_requests(trace, loaded, &input->writes, err) :
	    trace_load(trace, (uint64_t **)&loaded->blocks, &loaded->count, err))
		return -1;
	if (distinct_add(seen, (uint64_t *)loaded->blocks, loaded->count))
		return error_set(err, "not enough memory to count the distinct blocks");
	input->references += loaded->count;
	input->distinct = distinct_count(seen);
	return 0;
}

int sim_input_load(struct sim_input *input, struct trace *const *traces, size_t count,
		   struct error *err)
{
	struct distinct *seen = distinct_new();
	int ret = 0;

	*input = (struct sim_input){ .traces = calloc(count, sizeof(*input->traces)) };
	if (!seen || !input->traces)
		ret = error_set(err, "not enough memory to load the trace");
	for (size_t n = 0; n < count && !ret; n++)
		ret = load_one(input, traces[n], seen, err);
	distinct_free(seen);
	return ret;
}

void sim_input_free(struct sim_input *input)
{
	for (size_t n = 0; n < input->nr_traces; n++)
		free(input->traces[n].blocks);
	free(input->traces);
	free(input->edges);
}
