// SPDX-License-Identifier: GPL-2.0-only
#include "journal/set.h"

#define WORDS 4
#define GROUP (WORDS * 64)

/* A link is one of these, or FIRST plus a group. */
enum { OFF_STACK, BOTTOM, FIRST };

int gc_set_init(struct gc_set *set, u32 capacity)
{
	set->groups = DIV_ROUND_UP(capacity, GROUP);
	set->top = BOTTOM;
	set->words = gc_alloc(set->groups, WORDS * sizeof(*set->words));
	set->links = gc_alloc(set->groups, sizeof(*set->links));
	return set->words && set->links ? 0 : -ENOMEM;
}

void gc_set_exit(struct gc_set *set)
{
	gc_free(set->links);
	gc_free(set->words);
}

size_t gc_set_bytes(const struct gc_set *set)
{
	return set->groups * (WORDS * sizeof(*set->words) + sizeof(*set->links));
}

void gc_set_add(struct gc_set *set, u32 slot)
{
	u32 group = slot / GROUP;

	if (gc_set_has(set, slot))
		return;
	set->words[slot / 64] |= BIT_ULL(slot % 64);
	set->count++;
	if (set->links[group] == OFF_STACK) {
		set->links[group] = set->top;
		set->top = FIRST + group;
	}
}

u32 gc_set_pop(struct gc_set *set)
{
	while (set->count) {
		u32 group = set->top - FIRST;
		u32 slot = gc_set_next(set, group * GROUP, (group + 1) * GROUP);

		if (slot != GC_NONE) {
			gc_set_remove(set, slot);
			return slot;
		}
		set->top = set->links[group];
		set->links[group] = OFF_STACK;
	}
	return GC_NONE;
}

u32 gc_set_next(const struct gc_set *set, u32 from, u32 to)
{
	for (to = min_t(u32, to, set->groups * GROUP); from < to; from = (from | 63) + 1) {
		u64 word = set->words[from / 64] >> (from % 64);

		if (word)
			return from + __ffs64(word) < to ? from + __ffs64(word) : GC_NONE;
	}
	return GC_NONE;
}
