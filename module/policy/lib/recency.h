/* SPDX-License-Identifier: GPL-2.0-only */
/* LRU order: operations for a policy whose state begins with a struct gc_queue of its slots. */
#ifndef GC_POLICY_LIB_RECENCY_H
#define GC_POLICY_LIB_RECENCY_H

#include <graycache/policy.h>

int gc_recency_create(struct gc_policy *p, struct gc_error *err);
void gc_recency_insert(struct gc_policy *p, u32 slot, enum gc_arrival why);
void gc_recency_hit(struct gc_policy *p, u32 slot);
void gc_recency_remove(struct gc_policy *p, u32 slot, enum gc_departure why);
void gc_recency_expect(const struct gc_policy *p, u64 block, u32 slot, bool again);

#endif
