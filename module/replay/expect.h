/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A large replay waits mostly for memory. It knows its future, so it can ask for
 * memory early, a link at a time. Nothing here changes a result.
 */
#ifndef GC_REPLAY_EXPECT_H
#define GC_REPLAY_EXPECT_H

#include "core/slots.h"

/* References between asking for memory and reading it. */
#define GC_LEAD 8

struct gc_stream;

/* Asks for @furthest's bucket, @far's slot, and the slot after @near's. */
static __always_inline void gc_expect_blocks(const struct gc_cache *c, u64 near, u64 far,
					     u64 furthest)
{
	const struct gc_policy *p = c->policy;
	u32 near_slot = *gc_index_bucket(&c->index, near);
	u32 far_slot = *gc_index_bucket(&c->index, far);

	gc_warm(gc_index_bucket(&c->index, furthest));
	gc_warm(gc_element(p->slots, far_slot));
	gc_warm(gc_element(p->slots, gc_element(p->slots, near_slot)->next));
	if (p->type->expect) {
		p->type->expect(p, far, far_slot, false);
		p->type->expect(p, near, near_slot, true);
	}
}

/* Call this before serving the first of @count @blocks. */
static __always_inline void gc_expect_reads(const struct gc_cache *c, const u64 *blocks, u32 count)
{
	if (count > 3 * GC_LEAD)
		gc_expect_blocks(c, blocks[GC_LEAD], blocks[2 * GC_LEAD], blocks[3 * GC_LEAD]);
}

/* Call these before appending the first of @count @blocks, serving a hint, and planning. */
void gc_expect_appends(const struct gc_cache *c, const struct gc_stream *s, const u64 *blocks,
		       u32 count);
void gc_expect_hints(const struct gc_cache *c, const struct gc_stream *s);
void gc_expect_planning(const struct gc_stream *s);

#endif
