// SPDX-License-Identifier: GPL-2.0-only
/* Least recently used. */
#include "policy/lib/recency.h"

static u32 lru_victim(struct gc_policy *p, u64 block, enum gc_arrival why)
{
	gc_queue_expect_evictions(p, p->state);
	return gc_queue_oldest_idle(p, p->state);
}

static struct gc_policy_type lru_type = {
	.name = "lru",
	.summary = "evicts the least recently used block",
	.owner = THIS_MODULE,
	.state_size = sizeof(struct gc_queue),
	.create = gc_recency_create,
	.victim = lru_victim,
	.insert = gc_recency_insert,
	.hit = gc_recency_hit,
	.remove = gc_recency_remove,
	.expect = gc_recency_expect,
};

GC_POLICY(lru, lru_type);
