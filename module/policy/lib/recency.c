// SPDX-License-Identifier: GPL-2.0-only
#include "policy/lib/recency.h"

int gc_recency_create(struct gc_policy *p, struct gc_error *err)
{
	struct gc_link *links = gc_policy_alloc(p, p->capacity, sizeof(*links));

	gc_queue_init(p->state, links);
	return links ? 0 : -ENOMEM;
}

void gc_recency_insert(struct gc_policy *p, u32 slot, enum gc_arrival why)
{
	gc_queue_push(p->state, slot);
}

void gc_recency_hit(struct gc_policy *p, u32 slot)
{
	gc_queue_renew(p->state, slot);
}

void gc_recency_remove(struct gc_policy *p, u32 slot, enum gc_departure why)
{
	gc_queue_remove(p->state, slot);
}

void gc_recency_expect(const struct gc_policy *p, u64 block, u32 slot, bool again)
{
	gc_queue_expect_move(p->state, slot, again);
}
