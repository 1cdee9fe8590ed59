/* SPDX-License-Identifier: GPL-2.0-only */
/* The access graph that is learned from the reads. */
#ifndef GC_PREFETCH_LEARNED_H
#define GC_PREFETCH_LEARNED_H

#include <graycache/base.h>

#define GC_CERTAIN 65536

struct gc_learned_set;

/**
 * struct gc_learned - a graph that forgets edges when it is full; under the lock
 * @sets: the table
 * @nr_sets: its size
 * @accuracy: recent share of reads that the best edge foretold, of GC_CERTAIN
 * @last: the block read last
 * @random: picks the edge to forget
 */
struct gc_learned {
	struct gc_learned_set *sets;
	u32 nr_sets;
	u32 accuracy;
	u64 last;
	u64 random;
};

/* A graph for a cache of @capacity blocks, for gc_learned_destroy(); or NULL. May sleep. */
struct gc_learned *gc_learned_create(u32 capacity);
void gc_learned_destroy(struct gc_learned *graph);
size_t gc_learned_bytes(const struct gc_learned *graph);

/* Notes that @block is read next. */
void gc_learned_add(struct gc_learned *graph, u64 block);

/* The edges from @block that are worth following, the likeliest first. */
bool gc_learned_edge(const struct gc_learned *graph, u64 block, u32 n, u64 *successor);

#endif
