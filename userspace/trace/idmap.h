/* SPDX-License-Identifier: GPL-2.0-only */
/* A map from block ids to numbers, for the jobs that must remember something of each block. */
#ifndef TRACE_IDMAP_H
#define TRACE_IDMAP_H

#include <stddef.h>
#include <stdint.h>

/* A slot whose value is 0 is free. */
struct idmap_slot {
	uint64_t id;
	uint64_t value;
};

/* All zero is empty; free() @slots when done. */
struct idmap {
	struct idmap_slot *slots;
	size_t size;
	size_t used;
};

/*
 * Returns where the value of @id is kept until the next call, or NULL if memory
 * is short. That of a new id is 0, and the caller must make it something else.
 */
uint64_t *idmap_value(struct idmap *map, uint64_t id);

/* Warms the processor's cache for an idmap_value() that is about so many calls away. */
#define IDMAP_LEAD 16
void idmap_expect(const struct idmap *map, uint64_t id);

#endif
