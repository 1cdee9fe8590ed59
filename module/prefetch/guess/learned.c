// SPDX-License-Identifier: GPL-2.0-only
/*
 * The learned access graph: a set-associative table of at most two edges from
 * each block. An edge gains weight when it is taken and loses it when its rival
 * is. A false match of tags only costs a wrong prefetch.
 */
#include "prefetch/guess/learned.h"

#define WAYS 8
#define HEAVIEST 3
#define ACCURACY_SHIFT 6

/* What is worth prefetching again is some multiple of what the cache can keep. */
#define EDGES_PER_SLOT 16
#define FEWEST_EDGES 65536U
#define MOST_EDGES 1048576U

struct gc_learned_set {
	u32 tag[WAYS];
	u8 weight[WAYS];	/* 0 if unused */
	u64 to[WAYS];
};

struct gc_learned *gc_learned_create(u32 capacity)
{
	struct gc_learned *graph = gc_alloc(1, sizeof(*graph));

	if (!graph)
		return NULL;
	graph->nr_sets = clamp_t(u64, (u64)capacity * EDGES_PER_SLOT, FEWEST_EDGES, MOST_EDGES);
	graph->nr_sets /= WAYS;
	graph->sets = gc_alloc(graph->nr_sets, sizeof(*graph->sets));
	if (graph->sets)
		return graph;
	gc_free(graph);
	return NULL;
}

void gc_learned_destroy(struct gc_learned *graph)
{
	if (graph)
		gc_free(graph->sets);
	gc_free(graph);
}

size_t gc_learned_bytes(const struct gc_learned *graph)
{
	return graph ? graph->nr_sets * sizeof(*graph->sets) : 0;
}

/* A block's edges: their ways in the set, the heavier first. */
struct edges {
	struct gc_learned_set *set;
	u32 tag;
	u32 count;
	u32 way[2];
};

static struct edges edges_from(const struct gc_learned *graph, u64 block)
{
	u64 hash = gc_mix(block);
	struct edges e = { .set = &graph->sets[gc_scale(hash, graph->nr_sets)], .tag = hash };

	for (u32 way = 0; way < WAYS && e.count < ARRAY_SIZE(e.way); way++)
		if (e.set->tag[way] == e.tag && e.set->weight[way])
			e.way[e.count++] = way;
	if (e.count == 2 && e.set->weight[e.way[1]] > e.set->weight[e.way[0]])
		swap(e.way[0], e.way[1]);
	return e;
}

bool gc_learned_edge(const struct gc_learned *graph, u64 block, u32 n, u64 *successor)
{
	struct edges e = edges_from(graph, block);

	if (n >= e.count || e.set->weight[e.way[n]] < e.set->weight[e.way[0]])
		return false;
	*successor = e.set->to[e.way[n]];
	return true;
}

/* The lightest way. Any other is aged, so that old edges cannot hold a set for ever. */
static u32 make_way(struct gc_learned *graph, struct gc_learned_set *set)
{
	u32 start = gc_random_below(&graph->random, WAYS), lightest = start;

	for (u32 n = 1; n < WAYS; n++)
		if (set->weight[(start + n) % WAYS] < set->weight[lightest])
			lightest = (start + n) % WAYS;
	if (set->weight[lightest] && start != lightest)
		set->weight[start]--;
	return lightest;
}

void gc_learned_add(struct gc_learned *graph, u64 block)
{
	struct edges e = edges_from(graph, graph->last);
	struct gc_learned_set *set = e.set;
	u32 taken = GC_NONE;

	if (block == graph->last)
		return;
	graph->last = block;
	if (e.count) {
		graph->accuracy -= graph->accuracy >> ACCURACY_SHIFT;
		if (set->to[e.way[0]] == block)
			graph->accuracy += GC_CERTAIN >> ACCURACY_SHIFT;
	}
	for (u32 n = 0; n < e.count; n++) {
		if (set->to[e.way[n]] == block)
			taken = e.way[n];
		else
			set->weight[e.way[n]]--;
	}
	if (taken == GC_NONE) {
		taken = e.count == 2 ? e.way[1] : make_way(graph, set);
		set->tag[taken] = e.tag;
		set->to[taken] = block;
		set->weight[taken] = 0;
	}
	set->weight[taken] += set->weight[taken] < HEAVIEST;
}
