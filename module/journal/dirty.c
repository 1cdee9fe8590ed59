// SPDX-License-Identifier: GPL-2.0-only
#include "journal/dirty.h"

/* In gc_ledger.writers. */
#define ALONE U16_MAX

/* More than the one that a write takes, so that the line grows to its length. */
#define SPARES_AT_ONCE 3

/* Slots that are looked over in the set for the price of a step. */
#define STRIDE 4096

static u16 *writers_of(struct gc_ledger *l, u32 slot)
{
	return &l->writers[slot % GC_WRITER_BUCKETS];
}

static bool is_filling(const struct gc_ledger *l, u32 slot)
{
	return gc_index_state(&l->cache->index, slot) & GC_SLOT_FILLING;
}

bool gc_dirty_hold(struct gc_ledger *l, u32 slot)
{
	if (*writers_of(l, slot))
		return false;
	*writers_of(l, slot) = ALONE;
	return true;
}

void gc_dirty_let_go(struct gc_ledger *l, u32 slot)
{
	*writers_of(l, slot) = *writers_of(l, slot) == ALONE ? 0 : *writers_of(l, slot) - 1;
}

static bool join_writers(struct gc_ledger *l, u32 slot, unsigned int how)
{
	if (how & GC_WRITE_ALONE)
		return gc_dirty_hold(l, slot);
	if (gc_dirty_is_frozen(l, slot) || *writers_of(l, slot) >= ALONE - 1)
		return false;
	++*writers_of(l, slot);
	return true;
}

static void thaw(struct gc_ledger *l, u32 slot)
{
	l->tags[slot].log &= ~GC_TAG_SUMMED;
	if (gc_dirty_is_frozen(l, slot))
		gc_set_add(&l->changed[GC_OPEN], slot);
}

static enum gc_claim rewrite(struct gc_ledger *l, u32 slot, unsigned int how)
{
	u8 dirt = l->tags[slot].dirt;

	if (l->draining && (dirt & GC_DIRT_WRITTEN))
		return GC_CLAIM_SETTLE;
	if (is_filling(l, slot) || (l->draining && (dirt & GC_DIRT_OUT)) ||
	    !join_writers(l, slot, how))
		return GC_CLAIM_BUSY;
	gc_ledger_unsettle(l, slot);
	l->tags[slot].dirt |= GC_DIRT_STALE | GC_DIRT_HOT;
	thaw(l, slot);
	return GC_CLAIM_IN_PLACE;
}

static void begin_dirt(struct gc_ledger *l, u32 slot)
{
	l->tags[slot].log |= GC_TAG_DIRTY;
	l->tags[slot].dirt = 0;
	gc_set_add(&l->dirty, slot);
}

/* A reader's pin may be on a copy of the old data that it has not been served from yet. */
static enum gc_claim take_over(struct gc_ledger *l, u32 slot, unsigned int how)
{
	struct gc_cache *c = l->cache;

	if (slot == GC_NONE || gc_busy(c, slot) || gc_unread(c, slot))
		return GC_CLAIM_ORIGIN;
	if (!(how & GC_WRITE_ALONE) || !gc_dirty_hold(l, slot))
		return GC_CLAIM_BUSY;
	if (c->planner)
		c->planner->lost(c, slot, GC_HELD);
	gc_set_owner(c, slot, GC_OWNER_DIRTY);
	begin_dirt(l, slot);
	gc_ledger_unsettle(l, slot);
	gc_set_add(&l->ready[GC_OPEN], slot);
	thaw(l, slot);
	return GC_CLAIM_IN_PLACE;
}

static u32 *spare(const struct gc_spares *spares, u32 n)
{
	return &spares->slots[(spares->first + n) % spares->size];
}

static u32 pop_spare(struct gc_spares *spares)
{
	u32 slot = *spare(spares, 0);

	spares->first = (spares->first + 1) % spares->size;
	spares->count--;
	return slot;
}

static void add_spares(struct gc_ledger *l, u64 block)
{
	struct gc_spares *spares = &l->spares;

	for (u32 n = 0; n < SPARES_AT_ONCE && spares->count < spares->size; n++) {
		u32 slot = gc_demand_room(l->cache, block);

		if (slot == GC_NONE)
			return;
		*spare(spares, spares->count++) = slot;
	}
}

bool gc_dirty_wants_commit(const struct gc_ledger *l)
{
	const struct gc_spares *spares = &l->spares;

	return spares->count && l->changed[GC_OPEN].count &&
	       gc_set_has(&l->changed[GC_OPEN], *spare(spares, spares->count / 4));
}

void gc_dirty_set_limit(struct gc_ledger *l, u32 most)
{
	l->most_dirty = most;
	while (!most && l->spares.count)
		gc_index_release(&l->cache->index, pop_spare(&l->spares));
}

static enum gc_claim take_fresh(struct gc_ledger *l, u64 block, u32 *slot)
{
	struct gc_cache *c = l->cache;
	u32 old;

	add_spares(l, block);
	if (!l->spares.count)
		return GC_CLAIM_ORIGIN;
	if (*slot != GC_NONE && *slot != *spare(&l->spares, 0))
		return GC_CLAIM_BUSY;
	if (!gc_ledger_may_store(l, *spare(&l->spares, 0)))
		return GC_CLAIM_COMMIT;
	/* If a crash leaves both in the log, the dirty one counts. */
	old = gc_index_find(&c->index, block);
	if (old != GC_NONE)
		gc_cache_remove(c, old, GC_INVALIDATED);
	*slot = pop_spare(&l->spares);
	gc_index_link(&c->index, *slot, block,
		      GC_SLOT_FILLING | GC_OWNER_DIRTY << GC_SLOT_OWNER_SHIFT);
	begin_dirt(l, *slot);
	return GC_CLAIM_FRESH;
}

enum gc_claim gc_dirty_claim(struct gc_ledger *l, u64 block, unsigned int how, u32 *slot)
{
	struct gc_cache *c = l->cache;
	u32 found = gc_index_find(&c->index, block);

	if (found != GC_NONE && gc_is_dirty(c, found)) {
		if (*slot != GC_NONE && *slot != found)
			return GC_CLAIM_BUSY;
		*slot = found;
		return rewrite(l, found, how);
	}
	if (!(how & GC_WRITE_ABSORB) || l->dirty.count >= l->most_dirty || l->draining || l->shut ||
	    !gc_may_fill(c, block))
		return GC_CLAIM_ORIGIN;
	if (how & GC_WRITE_WHOLE)
		return take_fresh(l, block, slot);
	*slot = found;
	return take_over(l, found, how);
}

void gc_dirty_stored(struct gc_ledger *l, u32 slot, unsigned int how, bool ok)
{
	l->absorbed += ok;
	if (is_filling(l, slot)) {
		if (ok)
			gc_cache_filled(l->cache, slot, true);
		else
			gc_cache_abandon(l->cache, slot);
		return;
	}
	gc_dirty_let_go(l, slot);
	if (ok && (how & GC_WRITE_WHOLE))
		gc_dirty_readable(l, slot, true);
	if (l->checksums)
		gc_set_add(&l->ready[GC_OPEN], slot);
}

static bool is_idle(const struct gc_ledger *l, u32 slot)
{
	return !is_filling(l, slot) && !l->writers[slot % GC_WRITER_BUCKETS] &&
	       !(l->tags[slot].dirt & GC_DIRT_OUT);
}

bool gc_dirty_take(struct gc_ledger *l, u32 slot)
{
	const struct gc_tag tag = l->tags[slot];

	/* With the log gone, the origin is the only place left that can keep it. */
	if (!((tag.log & GC_TAG_DURABLE) || l->shut) || (tag.dirt & GC_DIRT_WRITTEN) ||
	    !is_idle(l, slot) || !gc_may_fill(l->cache, gc_block_in(l->cache, slot)))
		return false;
	gc_ledger_set_dirt(l, slot, GC_DIRT_STALE, GC_DIRT_OUT);
	return true;
}

void gc_dirty_put(struct gc_ledger *l, u32 slot, u32 doubts, enum gc_outcome outcome)
{
	bool stale = l->tags[slot].dirt & GC_DIRT_STALE;

	gc_ledger_set_dirt(l, slot, GC_DIRT_OUT, outcome == GC_REFUSED ? GC_DIRT_TROUBLED : 0);
	if (stale || outcome == GC_NOT_TRIED)
		return;
	gc_dirty_readable(l, slot, outcome != GC_NOT_READ);
	if (outcome == GC_WRITTEN && doubts == l->doubts) {
		gc_ledger_set_dirt(l, slot, 0, GC_DIRT_WRITTEN);
		gc_set_add(&l->unsettled[GC_OPEN], slot);
	}
}

u32 gc_dirty_visit(struct gc_ledger *l, u64 first, u64 last,
		   void (*visit)(struct gc_ledger *l, u32 slot, void *data), void *data)
{
	struct gc_cache *c = l->cache;
	bool by_block = last - first < l->dirty.count + c->index.capacity / STRIDE;
	u64 at = by_block ? first : 0, end = by_block ? last + 1 : c->index.capacity;
	u32 count = 0;

	for (u32 steps = 1; at < end && l->dirty.count; steps++) {
		u32 slot = by_block ? gc_dirty_find(l, at) :
				      gc_set_next(&l->dirty, at, at + STRIDE);

		at = by_block ? at + 1 : slot == GC_NONE ? at + STRIDE : slot + 1;
		if (slot != GC_NONE && gc_block_in(c, slot) - first <= last - first) {
			count++;
			if (visit)
				visit(l, slot, data);
		}
		if (!(steps % GC_STEP))
			gc_cache_breathe(c);
	}
	return count;
}

bool gc_dirty_detain(struct gc_ledger *l, u32 slot)
{
	gc_ledger_unsettle(l, slot);
	return is_idle(l, slot);
}

bool gc_dirty_drop(struct gc_ledger *l, u32 slot)
{
	if (!is_idle(l, slot))
		return false;
	gc_cache_remove(l->cache, slot, GC_INVALIDATED);
	return true;
}

static void give_up(struct gc_ledger *l, u32 slot, void *data)
{
	const bool *only_lost = data;

	if (!*only_lost || (l->tags[slot].dirt & GC_DIRT_LOST))
		gc_dirty_drop(l, slot);
}

void gc_dirty_give_up(struct gc_ledger *l, bool only_lost)
{
	gc_dirty_visit(l, 0, U64_MAX, give_up, &only_lost);
}
