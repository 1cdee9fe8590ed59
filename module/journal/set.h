/* SPDX-License-Identifier: GPL-2.0-only */
/* A set of slots in little more than a bit each, which is emptied in the time of its size. */
#ifndef GC_JOURNAL_SET_H
#define GC_JOURNAL_SET_H

#include <graycache/base.h>

/**
 * struct gc_set - the caller locks
 * @words: a bit for each slot
 * @links: for each group of words, the next on a stack of those that have had a member
 * @top: of that stack
 * @groups: how many there are
 * @count: members
 */
struct gc_set {
	u64 *words;
	u32 *links;
	u32 top;
	u32 groups;
	u32 count;
};

/* May sleep. Return: 0 or -ENOMEM; gc_set_exit() is due either way. */
int gc_set_init(struct gc_set *set, u32 capacity);
void gc_set_exit(struct gc_set *set);
size_t gc_set_bytes(const struct gc_set *set);

static inline bool gc_set_has(const struct gc_set *set, u32 slot)
{
	return set->words[slot / 64] & BIT_ULL(slot % 64);
}

void gc_set_add(struct gc_set *set, u32 slot);

static inline void gc_set_remove(struct gc_set *set, u32 slot)
{
	if (!set->count || !gc_set_has(set, slot))
		return;
	set->words[slot / 64] &= ~BIT_ULL(slot % 64);
	set->count--;
}

/* Removes any member. Return: it, or GC_NONE. */
u32 gc_set_pop(struct gc_set *set);

/* The least member from @from to before @to, or GC_NONE. */
u32 gc_set_next(const struct gc_set *set, u32 from, u32 to);

#endif
