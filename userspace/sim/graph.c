// SPDX-License-Identifier: GPL-2.0-only
/* Access graphs, from a file or from the trace. */
#include "sim/models.h"
#include "trace/edges.h"

/* References between asking for memory and reading it. */
#define LEAD 16

static int walk_traces(struct edges *edges, const struct sim_input *input, struct error *err)
{
	for (size_t n = 0; n < input->nr_traces; n++) {
		const struct sim_trace *trace = &input->traces[n];

		edges->walking = false;
		for (size_t i = 0; i < trace->count; i++) {
			if (i + LEAD < trace->count)
				edges_expect(edges, trace->blocks[i + LEAD - 1],
					     trace->blocks[i + LEAD]);
			if (edges_walk(edges, trace->blocks[i], err))
				return -1;
		}
	}
	/* To the engine, a graph without edges is no graph. */
	return edges->count ? 0 : edges_add(edges, 0, 0, err);
}

int sim_graph_load(struct sim_input *input, const char *path, struct error *err)
{
	struct edges edges = {};
	int status = path ? edges_read(&edges, path, err) : walk_traces(&edges, input, err);

	if (!status) {
		swap(input->edges, edges.list);
		input->nr_edges = edges.count;
	}
	edges_free(&edges);
	return status;
}
