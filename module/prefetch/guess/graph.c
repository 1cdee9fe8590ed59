// SPDX-License-Identifier: GPL-2.0-only
/* The fixed access graph: a sorted array of edges. */
#include "prefetch/guess/graph.h"

struct gc_graph *gc_graph_alloc(u32 count)
{
	struct gc_graph *graph = gc_alloc(1, sizeof(*graph) + count * sizeof(*graph->edges));

	if (graph)
		graph->count = count;
	return graph;
}

static int compare_edges(const void *left, const void *right)
{
	const struct graycache_edge *a = left, *b = right;

	if (a->from != b->from)
		return a->from < b->from ? -1 : 1;
	return (a->to > b->to) - (a->to < b->to);
}

/* sort() never yields by itself, and this may be millions of edges. */
static int compare_and_yield(const void *left, const void *right)
{
	if ((uintptr_t)left / sizeof(struct graycache_edge) % 1024 == 1)
		cond_resched();
	return compare_edges(left, right);
}

void gc_graph_sort(struct gc_graph *graph)
{
	u32 kept = 0;

	sort(graph->edges, graph->count, sizeof(*graph->edges), compare_and_yield, NULL);
	for (u32 n = 0; n < graph->count; n++)
		if (!kept || compare_edges(&graph->edges[kept - 1], &graph->edges[n]))
			graph->edges[kept++] = graph->edges[n];
	graph->count = kept;
}

static bool loaded_edge(const struct gc_graph *graph, u64 block, u32 n, u64 *successor)
{
	u32 low = 0, high = graph->count;

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (graph->edges[middle].from < block)
			low = middle + 1;
		else
			high = middle;
	}
	if (n >= graph->count - low || graph->edges[low + n].from != block)
		return false;
	*successor = graph->edges[low + n].to;
	return true;
}

bool gc_graphs_edge(const struct gc_graphs *graphs, u64 block, u32 n, u64 *successor)
{
	if (graphs->loaded)
		return loaded_edge(graphs->loaded, block, n, successor);
	return graphs->learned && gc_learned_edge(graphs->learned, block, n, successor);
}
