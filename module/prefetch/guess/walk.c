// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch/guess/walk.h"

static u32 bucket_of(const struct gc_walk *walk, u64 block)
{
	return gc_bucket(block, 0, walk->size);
}

/* Buckets are never cleared: one counts only if it points to a visit of its own. */
static u32 chain_of(const struct gc_walk *walk, u32 bucket)
{
	u32 first = walk->buckets[bucket];

	if (first >= walk->count || bucket_of(walk, walk->visits[first].block) != bucket)
		return GC_NONE;
	return first;
}

u32 gc_walk_find(const struct gc_walk *walk, u64 block)
{
	u32 n = chain_of(walk, bucket_of(walk, block));

	while (n != GC_NONE && walk->visits[n].block != block)
		n = walk->visits[n].chain;
	return n;
}
EXPORT_SYMBOL_GPL(gc_walk_find);

static void visit(struct gc_walk *walk, u64 block, u32 distance)
{
	u32 bucket = bucket_of(walk, block);

	walk->visits[walk->count] = (struct gc_visit){ block, distance, chain_of(walk, bucket) };
	walk->buckets[bucket] = walk->count++;
}

void gc_walk_start(struct gc_walk *walk, u64 block)
{
	walk->count = 0;
	walk->from = 0;
	walk->edge = 0;
	visit(walk, block, 0);
}
EXPORT_SYMBOL_GPL(gc_walk_start);

bool gc_walk_graphs(struct gc_walk *walk, const struct gc_graphs *graphs)
{
	const struct gc_visit *from = &walk->visits[walk->from];
	u64 successor;

	if (walk->count == walk->size || walk->from == walk->count)
		return false;
	if (!graphs || !gc_graphs_edge(graphs, from->block, walk->edge++, &successor)) {
		walk->from++;
		walk->edge = 0;
	} else if (gc_walk_find(walk, successor) == GC_NONE) {
		visit(walk, successor, from->distance + 1);
	}
	return true;
}
