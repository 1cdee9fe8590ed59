// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch/hints/stream.h"
#include "replay/expect.h"

/* A window of fewer references stays in the processor's cache by itself. */
#define LARGE_WINDOW 32768

/* The references in one piece of planning. */
#define PIECE (GC_STEP / 2)

/* The way to a rank this close to the planner's cursor is still warm. */
#define NEAR_RANK 1024

static const u32 *bucket_of(const struct gc_window *w, u64 block)
{
	return &w->buckets[gc_bucket(block, w->salt, w->size)];
}

static const struct gc_entry *entry_at(const struct gc_window *w, u64 position)
{
	return &w->entries[gc_window_index(w, position)];
}

void gc_expect_appends(const struct gc_cache *c, const struct gc_stream *s, const u64 *blocks,
		       u32 count)
{
	const struct gc_window *w = &s->window;
	const struct gc_entry *first;

	if (w->size < LARGE_WINDOW || count <= 3 * GC_LEAD)
		return;
	gc_warm(bucket_of(w, blocks[3 * GC_LEAD]));
	gc_warm(gc_element(w->entries, *bucket_of(w, blocks[2 * GC_LEAD])));
	first = gc_element(w->entries, *bucket_of(w, blocks[GC_LEAD]));
	gc_warm(gc_element(w->entries, first->last));
	gc_warm(gc_element(w->entries, first->chain));
	gc_warm(gc_index_bucket(&c->index, blocks[2 * GC_LEAD]));
	gc_warm(gc_element(c->policy->slots, *gc_index_bucket(&c->index, blocks[GC_LEAD])));
}

void gc_expect_hints(const struct gc_cache *c, const struct gc_stream *s)
{
	const struct gc_window *w = &s->window;
	const struct gc_entry *near = entry_at(w, w->tail + GC_LEAD);
	const struct gc_entry *far = entry_at(w, w->tail + 2 * GC_LEAD);

	if (w->size < LARGE_WINDOW)
		return;
	gc_expect_blocks(c, near->block, far->block, entry_at(w, w->tail + 3 * GC_LEAD)->block);
	gc_warm(bucket_of(w, far->block));
	gc_warm(gc_element(w->entries, *bucket_of(w, near->block)));
	gc_warm(gc_element(w->entries, far->next));
	gc_warm(gc_element(s->nodes, far->next));
	gc_expect_removal(s->nodes, &s->nodes[near - w->entries]);
}

void gc_expect_descents(const struct gc_node *nodes, struct gc_descent *descents, u32 count)
{
	while (count) {
		u32 left = 0;

		for (u32 n = 0; n < count; n++) {
			struct gc_descent descent = descents[n];
			const struct gc_node *node = gc_element(nodes, descent.at);

			descents[left] = (struct gc_descent){
				.key = descent.key,
				.at = node->child[descent.key >= node->key],
			};
			gc_warm(gc_element(nodes, descents[left].at));
			left += descent.at != GC_NONE;
		}
		count = left;
	}
}

/* The planner is about to give @i a new due position. */
static void expect_due(const struct gc_stream *s, u32 i)
{
	gc_warm(gc_element(s->window.entries, i));
	gc_warm(gc_element(s->nodes, i));
	gc_warm(gc_element(s->plan.dual.nodes, i));
	gc_warm(gc_element(s->plan.dual.passes, i));
}

void gc_expect_planning(const struct gc_stream *s)
{
	const struct gc_dual *dual = &s->plan.dual;
	const struct gc_window *w = &s->window;
	struct gc_descent descents[PIECE];
	u32 count = 0;

	if (w->size < LARGE_WINDOW || s->plan.cursor < w->tail + 2 * PIECE)
		return;
	for (u64 position = s->plan.cursor - PIECE; position < s->plan.cursor; position++) {
		const struct gc_entry *e = entry_at(w, position);
		u64 rank = gc_window_position(w, e->prev);

		expect_due(s, entry_at(w, position - PIECE)->next);
		gc_expect_removal(dual->nodes, gc_element(dual->nodes, e->next));
		descents[count] = (struct gc_descent){ rank, dual->buffers[e->disk].root };
		count += e->prev != GC_NONE && position - rank > NEAR_RANK;
	}
	gc_expect_descents(dual->nodes, descents, count);
}
