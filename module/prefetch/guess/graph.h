/* SPDX-License-Identifier: GPL-2.0-only */
/* Access graphs: one that the user gives, and one learned from the reads. */
#ifndef GC_PREFETCH_GRAPH_H
#define GC_PREFETCH_GRAPH_H

#include "prefetch/guess/learned.h"

/**
 * struct gc_graph - a fixed graph
 * @count: edges
 * @nr_buckets: into which they fall, by the hash of their start
 * @starts: each bucket's first edge, and then @count; in the same allocation
 * @edges: sorted by gc_graph_sort()
 */
struct gc_graph {
	u32 count;
	u32 nr_buckets;
	u32 *starts;
	struct graycache_edge edges[];
};

/* Room for @count edges, at most GRAYCACHE_MAX_EDGES, for gc_free(); or NULL. */
struct gc_graph *gc_graph_alloc(u32 count);

/* Makes a graph usable once its edges are filled in. May sleep. */
void gc_graph_sort(struct gc_graph *graph);

/**
 * struct gc_graphs - a cache's graphs; under its lock
 * @loaded: the one that the user gave, or NULL; it goes before the other
 * @learned: NULL unless something uses it
 */
struct gc_graphs {
	struct gc_graph *loaded;
	struct gc_learned *learned;
};

/* The @n'th edge from @block. Return: false if there is none. */
bool gc_graphs_edge(const struct gc_graphs *graphs, u64 block, u32 n, u64 *successor);

#endif
