// SPDX-License-Identifier: GPL-2.0-only
/* The fixed access graph: an array of edges, sorted by a hash of their start. */
#include "prefetch/guess/graph.h"

/* A cache line of them. */
#define EDGES_PER_BUCKET 4

struct gc_graph *gc_graph_alloc(u32 count)
{
	u32 nr_buckets = count / EDGES_PER_BUCKET + 1;
	struct gc_graph *graph = gc_alloc(1, sizeof(*graph) + count * sizeof(*graph->edges) +
					     (nr_buckets + 1) * sizeof(*graph->starts));

	if (!graph)
		return NULL;
	graph->count = count;
	graph->nr_buckets = nr_buckets;
	graph->starts = (u32 *)&graph->edges[count];
	return graph;
}

/* No two blocks have the same. */
static u64 hash_of(u64 block)
{
	return block * GOLDEN_RATIO_64;
}

static u32 bucket_of(const struct gc_graph *graph, u64 block)
{
	return gc_scale(hash_of(block), graph->nr_buckets);
}

static int compare_edges(const void *left, const void *right)
{
	const struct graycache_edge *a = left, *b = right;

	if (a->from != b->from)
		return hash_of(a->from) < hash_of(b->from) ? -1 : 1;
	return (a->to > b->to) - (a->to < b->to);
}

/* sort() never yields by itself, and this may be millions of edges. */
static int compare_and_yield(const void *left, const void *right)
{
	if ((uintptr_t)left / sizeof(struct graycache_edge) % 1024 == 1)
		cond_resched();
	return compare_edges(left, right);
}

static void find_starts(struct gc_graph *graph)
{
	for (u32 bucket = 0, n = 0; bucket <= graph->nr_buckets; bucket++) {
		while (n < graph->count && bucket_of(graph, graph->edges[n].from) < bucket)
			n++;
		graph->starts[bucket] = n;
		if (!(bucket & U16_MAX))
			cond_resched();
	}
}

void gc_graph_sort(struct gc_graph *graph)
{
	u32 kept = 0;

	sort(graph->edges, graph->count, sizeof(*graph->edges), compare_and_yield, NULL);
	for (u32 n = 0; n < graph->count; n++)
		if (!kept || compare_edges(&graph->edges[kept - 1], &graph->edges[n]))
			graph->edges[kept++] = graph->edges[n];
	graph->count = kept;
	find_starts(graph);
}

static bool loaded_edge(const struct gc_graph *graph, u64 block, u32 n, u64 *successor)
{
	const u32 *starts = &graph->starts[bucket_of(graph, block)];
	u32 low = starts[0], high = starts[1];

	/* Start at the front: a block that has most of its bucket begins near there. */
	for (u32 step = 0; low < high; step = min(2 * step + 1, graph->count)) {
		u32 middle = low + min(step, (high - low) / 2);

		if (hash_of(graph->edges[middle].from) < hash_of(block))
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
