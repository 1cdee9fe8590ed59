/* SPDX-License-Identifier: GPL-2.0-only */
/* Access graphs: which blocks may be read after which. Calls return 0 or -1. */
#ifndef TRACE_EDGES_H
#define TRACE_EDGES_H

#include <linux/graycache.h>

#include "trace/idmap.h"
#include "trace/trace.h"

/**
 * struct edges - distinct edges; all zero is empty, and edges_free() ends it
 * @list: in order of appearance
 * @count: its length, at most GRAYCACHE_MAX_EDGES
 * @room: what it could hold
 * @seen: the edges, hashed
 * @walking: edges_walk() has been called
 * @last: with this block
 */
struct edges {
	struct graycache_edge *list;
	uint32_t count;
	uint32_t room;
	struct idmap seen;
	bool walking;
	uint64_t last;
};

int edges_add(struct edges *edges, uint64_t from, uint64_t to, struct error *err);

/* Warms the processor's cache for adding an edge. */
void edges_expect(const struct edges *edges, uint64_t from, uint64_t to);

/* Adds the edge to @block from the block of the previous call, if they differ. */
int edges_walk(struct edges *edges, uint64_t block, struct error *err);

/**
 * edges_read() - add the edges of a text file
 * @edges: receives them
 * @path: a file, compressed or not, or "-" for standard input
 * @err: receives the file, the line and the cause of a failure
 *
 * A line has two block numbers, FROM and TO. A table may have further columns
 * if its header names these two. A file without edges is an error.
 *
 * Return: 0 or -1.
 */
int edges_read(struct edges *edges, const char *path, struct error *err);

void edges_free(struct edges *edges);

#endif
