// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tables of a long phase do not fit the processor's cache. Each stage knows
 * what it will need, and asks for it early, a link at a time. No result depends on this.
 */
#include "policy/lib/phase.h"

/* Steps between asking for memory and reading it. */
#define LEAD 8

/* References for which the planner's trees are searched ahead at a time. */
#define PIECE 32

/* The way to a rank this close to the cursor is still warm. */
#define NEAR_RANK 1024

void gc_phase_expect_hints(const struct gc_phase *ph, u64 position, u64 end)
{
	const struct gc_ghosts *known = &ph->known;
	const struct gc_policy *p = ph->policy;
	u32 near, far;

	if (!gc_policy_is_large(ph->policy) || end - position <= 3 * LEAD)
		return;
	near = *gc_ghosts_bucket(known, gc_hints_block(p, position + LEAD));
	far = *gc_ghosts_bucket(known, gc_hints_block(p, position + 2 * LEAD));
	gc_ghosts_expect(known, gc_hints_block(p, position + 3 * LEAD), false);
	gc_warm(gc_element(known->entries, far));
	gc_warm(gc_element(ph->blocks, far));
	gc_queue_expect_move(known->queues, far, false);
	gc_warm(gc_element(known->entries, gc_element(known->entries, near)->chain));
	gc_queue_expect_move(known->queues, near, true);
}

void gc_phase_expect_uses(const struct gc_phase *ph, u32 end)
{
	const struct gc_dual *dual = &ph->dual;
	struct gc_descent descents[PIECE];
	u32 count = 0;

	if (end % PIECE || end < 2 * PIECE || !gc_policy_is_large(ph->policy))
		return;
	for (u32 position = end - PIECE; position < end; position++) {
		const struct gc_phase_use *use = &ph->uses[position];
		const struct gc_phase_block *b = &ph->blocks[use->index];
		u32 later = ph->uses[position - PIECE].index;

		gc_warm(&ph->blocks[later]);
		gc_warm(&dual->nodes[later]);
		gc_warm(&dual->passes[later]);
		if (ph->rules->split && b->cached)
			continue;
		gc_tree_expect_removal(dual->nodes, use->index);
		descents[count] = gc_tree_descent(&dual->buffers[b->disk], use->previous);
		count += use->previous && position - use->previous > NEAR_RANK;
	}
	gc_tree_expect(descents, count);
}

static u32 index_after(const struct gc_phase *ph, u32 actions)
{
	return ph->actions[ph->nr_actions - actions].index;
}

void gc_phase_expect_actions(const struct gc_phase *ph)
{
	const struct gc_policy *p = ph->policy;
	u64 near;

	if (!gc_policy_is_large(ph->policy) || ph->nr_actions < 4 * LEAD)
		return;
	gc_warm(&ph->known.entries[index_after(ph, 4 * LEAD)]);
	gc_warm(&ph->blocks[index_after(ph, 4 * LEAD)]);
	gc_policy_expect_lookup(p, gc_phase_number(ph, index_after(ph, 3 * LEAD)), false);
	near = gc_phase_number(ph, index_after(ph, 2 * LEAD));
	gc_ghosts_expect(&ph->known, near, false);
	gc_phase_expect(p, near, gc_policy_expect_lookup(p, near, true), false);
	near = gc_phase_number(ph, index_after(ph, LEAD));
	gc_ghosts_expect(&ph->known, near, true);
	gc_phase_expect(p, near, gc_policy_lookup(p, near), true);
}

void gc_phase_expect(const struct gc_policy *p, u64 block, u32 slot, bool again)
{
	const struct gc_phase *ph = p->state;

	gc_warm(gc_element(ph->slot_held, slot));
	gc_queue_expect_move(ph->slots, slot, again);
}
