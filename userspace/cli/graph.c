// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "cli/live.h"
#include "cli/trace_options.h"
#include "device/graph.h"
#include "device/status.h"

enum { OPT_EDGES = 256, OPT_TRACE, OPT_CLEAR };

static int walk_trace(struct edges *edges, const char *name, const char *path,
		      const struct trace_options *options, struct error *err)
{
	struct json_object *status = status_read(name, err);
	struct trace *trace = status ? cli_trace_open_requests(path, options, err) : NULL;
	int ret = -1;

	if (trace)
		ret = graph_from_reads(edges, trace, status_number(status, "block_size"), err);
	trace_close(trace);
	json_object_put(status);
	return ret;
}

static int load(const char *name, int source, const char *path,
		const struct trace_options *options)
{
	struct edges edges = {};
	struct error err;
	int ret = 0;

	if (source == OPT_EDGES)
		ret = edges_read(&edges, path, &err);
	else if (source == OPT_TRACE)
		ret = walk_trace(&edges, name, path, options, &err);
	ret = ret ?: graph_load(name, &edges, &err);
	if (!ret && edges.count)
		cli_note("loaded %u edge%s", edges.count, edges.count == 1 ? "" : "s");
	edges_free(&edges);
	return ret ? cli_fail(&err) : EXIT_SUCCESS;
}

static int graph_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "edges", required_argument, NULL, OPT_EDGES },
		{ "trace", required_argument, NULL, OPT_TRACE },
		{ "clear", no_argument, NULL, OPT_CLEAR },
		TRACE_OPTIONS,
		{}
	};
	struct trace_options reading = { .reads_only = true, .refuse_empty = true };
	int option, source = 0, sources = 0;
	const char *name, *path = NULL;
	bool about_trace = false;

	while ((option = cli_option(argc, argv, "", options)) != -1) {
		if (cli_trace_option(&reading, option, optarg)) {
			about_trace = true;
			continue;
		}
		source = option;
		path = optarg;
		sources++;
	}
	name = cli_cache_name(argc, argv);
	if (sources != 1)
		cli_usage("give one of --edges FILE, --trace TRACE and --clear");
	cli_no_more_operands(argc, argv);
	if (about_trace && source != OPT_TRACE)
		cli_usage("the options for reading a trace need --trace");
	return load(name, source, path, &reading);
}

static const struct command graph_command = {
	.name = "graph",
	.summary = "tell a cache which blocks may be read after which",
	.run = graph_main,
	.help =
	"Usage: graycache graph NAME --edges FILE | --trace TRACE | --clear\n"
	"\n"
	"Loads an access graph, which the policy lazy-agg and --prefetch graph then follow\n"
	"in place of the one that the cache learns. It replaces the one loaded before, and\n"
	"lasts until the cache is removed or reloaded. Needs root.\n"
	"\n"
	"Options:\n"
	"  --edges FILE        lines of FROM TO, which number the cache's blocks\n"
	"  --trace TRACE       an edge from each block that it reads to the next\n"
	"  --clear             go back to the learned graph\n"
	"\n"
	TRACE_OPTIONS_HELP
	"\n"
	"Examples:\n"
	"  graycache graph fast --trace report.iolog && graycache set fast policy=lazy-agg\n"
	"  graycache gen graph-walk --graph edges.txt -o walk.txt\n"
	"  graycache graph fast --edges edges.txt\n",
};

REGISTER_COMMAND(graph_command);
