/* SPDX-License-Identifier: GPL-2.0-only */
/* Sets of blocks as sorted arrays. */
#ifndef SIM_SORTED_H
#define SIM_SORTED_H

#include <graycache/base.h>

static inline int sorted_compare(const void *a, const void *b)
{
	u64 x = *(const u64 *)a, y = *(const u64 *)b;

	return (x > y) - (x < y);
}

/* Sorts @blocks and drops the repeats. Return: how many are left. */
static inline size_t sorted_make(u64 *blocks, size_t count)
{
	size_t distinct = 0;

	qsort(blocks, count, sizeof(*blocks), sorted_compare);
	for (size_t n = 0; n < count; n++)
		if (!distinct || blocks[n] != blocks[distinct - 1])
			blocks[distinct++] = blocks[n];
	return distinct;
}

/* How many members are less than @block. There is at least one member. */
static inline size_t sorted_rank(const u64 *set, size_t count, u64 block)
{
	size_t below = 0;

	for (; count > 1; count -= count / 2)
		below += set[below + count / 2] < block ? count / 2 : 0;
	return below + (set[below] < block);
}

#endif
