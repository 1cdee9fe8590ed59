// SPDX-License-Identifier: GPL-2.0-only
#include "journal/restore.h"

/* More would cost time at each start, and tell no policy much more. */
#define MOST_REPLAYED 3U

/* Slots of one age, in order, through gc_slot.next. */
struct cohort {
	u32 first;
	u32 *end;
};

static void release(struct gc_ledger *l, u32 slot)
{
	if (l->tags[slot].log)
		gc_set_add(&l->changed[GC_OPEN], slot);
	l->tags[slot].log &= GC_TAG_NAMED | GC_TAG_LOGGED | GC_TAG_LOGGED_DIRTY;
	gc_index_release(&l->cache->index, slot);
}

static __always_inline bool link_slot(struct gc_ledger *l, u32 slot, enum gc_owner owner)
{
	struct gc_cache *c = l->cache;
	u64 block = gc_block_in(c, slot);

	if (block >= c->surroundings.cycle || gc_index_find(&c->index, block) != GC_NONE) {
		release(l, slot);
		return false;
	}
	gc_index_link(&c->index, slot, block, GC_SLOT_VALID | (int)owner << GC_SLOT_OWNER_SHIFT);
	return true;
}

static void restore_dirty(struct gc_ledger *l, u32 slot)
{
	struct gc_tag *tag = &l->tags[slot];

	tag->log |= GC_TAG_DIRTY | GC_TAG_DURABLE | GC_TAG_LOGGED_DIRTY;
	if (!l->checksums || l->checksums[slot] == GC_NO_CHECKSUM)
		tag->log &= ~(GC_TAG_FROZEN | GC_TAG_SUMMED);
	if (link_slot(l, slot, GC_OWNER_DIRTY))
		gc_set_add(&l->dirty, slot);
}

static void restore_clean(struct gc_ledger *l, u32 slot)
{
	struct gc_policy *p = l->cache->policy;
	u32 heat = l->tags[slot].heat, hits = heat / GC_HEAT_HIT;

	if (!link_slot(l, slot, l->cache->policy_owner))
		return;
	if (p->type->restore) {
		p->type->restore(p, slot, heat % GC_HEAT_AGES, hits);
		return;
	}
	p->type->insert(p, slot, GC_ADOPTED);
	for (hits = min(hits, MOST_REPLAYED); hits && p->type->hit; hits--)
		p->type->hit(p, slot);
}

/* Dirty slots come first, as they override clean ones. Return: whether the log names @slot. */
static bool sort_out(struct gc_ledger *l, u32 slot, struct cohort *cohorts)
{
	struct gc_slot *s = &l->cache->index.slots[slot];
	struct gc_tag *tag = &l->tags[slot];
	u64 entry = s->block;
	struct cohort *cohort;

	s->block = entry & GC_LOG_BLOCK;
	if (!(entry & GC_LOG_NAMED))
		return false;
	tag->log = GC_TAG_LISTED | GC_TAG_SUMMED | GC_TAG_NAMED | GC_TAG_FROZEN | GC_TAG_LOGGED;
	if (entry & GC_LOG_DIRTY) {
		restore_dirty(l, slot);
		return true;
	}
	tag->heat = entry >> GC_LOG_HEAT_SHIFT;
	cohort = &cohorts[tag->heat % GC_HEAT_AGES];
	*cohort->end = slot;
	cohort->end = &s->next;
	return true;
}

static void step(struct gc_cache *c, u32 *steps)
{
	if (!(++*steps % GC_STEP))
		gc_cache_breathe(c);
}

void gc_restore(struct gc_ledger *l)
{
	struct cohort cohorts[GC_HEAT_AGES];
	struct gc_cache *c = l->cache;
	struct gc_index *index = &c->index;
	u32 steps = 0, end = 0, named = 0;

	for (u32 age = 0; age < GC_HEAT_AGES; age++)
		cohorts[age].end = &cohorts[age].first;
	spin_lock(&c->lock);
	for (u32 slot = 0; slot < index->capacity; slot++, step(c, &steps)) {
		if (sort_out(l, slot, cohorts)) {
			end = slot + 1;
			named++;
		}
	}
	index->untouched = end;
	/* Downwards, so that free slots are taken in their order. */
	for (u32 slot = end; named < end && slot--; step(c, &steps))
		if (!l->tags[slot].log)
			gc_index_release(index, slot);
	for (u32 age = GC_HEAT_AGES; age--;) {
		*cohorts[age].end = GC_NONE;
		for (u32 slot = cohorts[age].first, next; slot != GC_NONE; slot = next) {
			next = index->slots[slot].next;
			restore_clean(l, slot);
			step(c, &steps);
		}
	}
	spin_unlock(&c->lock);
}
