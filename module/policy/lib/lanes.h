/* SPDX-License-Identifier: GPL-2.0-only */
/* A policy's slots, each in one of a few queues and with a small count of uses. */
#ifndef GC_POLICY_LIB_LANES_H
#define GC_POLICY_LIB_LANES_H

#include <graycache/policy.h>

#define GC_LANES 3

/*
 * A search for a victim passes over at most this many slots, and then takes the
 * next. Else, after a long run of hits, it could hold the lock for the whole cache.
 */
#define GC_SWEEP_LIMIT 1024

/**
 * struct gc_tag - what is known of a slot
 * @lane: its queue
 * @uses: the policy's; 0 when the slot is added
 */
struct gc_tag {
	u8 lane;
	u8 uses;
};

/**
 * struct gc_lanes - must be the first member of the policy's state
 * @queues: indexed by lane
 * @tags: indexed by slot
 */
struct gc_lanes {
	struct gc_queue queues[GC_LANES];
	struct gc_tag *tags;
};

/* The size of a lane: rounded down, but at least one block. */
static inline u32 gc_percent(u32 blocks, u64 percent)
{
	return div_u64(blocks * percent, 100) ?: 1;
}

static inline void gc_lanes_add(struct gc_lanes *l, u32 slot, u8 lane)
{
	l->tags[slot] = (struct gc_tag){ .lane = lane };
	gc_queue_push(&l->queues[lane], slot);
}

static inline void gc_lanes_take(struct gc_lanes *l, u32 slot)
{
	gc_queue_remove(&l->queues[l->tags[slot].lane], slot);
}

/* Makes @slot the newest of @lane, with no uses. */
static inline void gc_lanes_move(struct gc_lanes *l, u32 slot, u8 lane)
{
	gc_lanes_take(l, slot);
	gc_lanes_add(l, slot, lane);
}

/* For gc_policy_type.expect: warms the processor's cache for moving @slot. */
static inline void gc_lanes_expect_move(const struct gc_lanes *l, u32 slot, bool again)
{
	gc_queue_expect_move(l->queues, slot, again);
	gc_warm(gc_element(l->tags, slot));
}

/* Counts a use, up to @most; then it no longer writes. */
static inline void gc_lanes_use(struct gc_lanes *l, u32 slot, u8 most)
{
	if (l->tags[slot].uses < most)
		l->tags[slot].uses++;
}

/* The oldest idle slot in @lane, or else in any other; or GC_NONE. */
u32 gc_lanes_oldest(const struct gc_policy *p, u8 lane);

/* gc_lanes_oldest(), after giving slots another round in @lane for each use: CLOCK. */
u32 gc_lanes_sweep(struct gc_policy *p, u8 lane);

/* Operations for a policy to use as they are, or to call from its own. */
int gc_lanes_create(struct gc_policy *p, struct gc_error *err);
void gc_lanes_insert(struct gc_policy *p, u32 slot, enum gc_arrival why);
void gc_lanes_mark(struct gc_policy *p, u32 slot);
void gc_lanes_remove(struct gc_policy *p, u32 slot, enum gc_departure why);

#endif
