// SPDX-License-Identifier: GPL-2.0-only
#include "journal/ledger.h"

#define DROP_WORDS (BIT(GC_DROP_BITS) / 64)

/* The hand goes round four times in as many references as there are slots. */
#define AGE_EVERY 16
#define AGE_AT_ONCE (4 * AGE_EVERY)

#define SPARE_DIVISOR 64
#define MOST_SPARES 1024U

static struct gc_ledger *ledger_of(struct gc_witness *w)
{
	return container_of(w, struct gc_ledger, witness);
}

static void age(struct gc_ledger *l)
{
	u32 end = min(l->hand + AGE_AT_ONCE, l->cache->index.capacity);

	for (struct gc_tag *tag = l->tags + l->hand; tag < l->tags + end; tag++) {
		if (tag->log & GC_TAG_DIRTY)
			continue;
		if (tag->heat % GC_HEAT_AGES < GC_HEAT_AGES - 1)
			tag->heat++;
		else if (tag->heat >= GC_HEAT_HIT)
			tag->heat -= GC_HEAT_HIT;
	}
	l->hand = end < l->cache->index.capacity ? end : 0;
}

static void touch(struct gc_ledger *l, struct gc_tag *tag, bool hit)
{
	tag->heat = min_t(u32, tag->heat / GC_HEAT_HIT + hit, GC_HEAT_MOST_HITS) * GC_HEAT_HIT;
	if (!(++l->references % AGE_EVERY))
		age(l);
}

static void on_filled(struct gc_witness *w, u32 slot)
{
	struct gc_ledger *l = ledger_of(w);

	if (l->tags[slot].log & GC_TAG_DIRTY) {
		gc_set_add(&l->ready[GC_OPEN], slot);
	} else {
		gc_set_add(&l->unsettled[GC_OPEN], slot);
		touch(l, &l->tags[slot], false);
	}
}

static void on_read(struct gc_witness *w, u32 slot, bool first)
{
	struct gc_ledger *l = ledger_of(w);

	if (l->tags[slot].log & GC_TAG_DIRTY)
		l->tags[slot].dirt |= GC_DIRT_READ;
	else
		touch(l, &l->tags[slot], !first);
}

static void end_dirt(struct gc_ledger *l, u32 slot)
{
	gc_ledger_set_dirt(l, slot, U8_MAX, 0);
	gc_set_remove(&l->dirty, slot);
	l->tags[slot].log &= ~(GC_TAG_DIRTY | GC_TAG_DURABLE);
}

static void on_left(struct gc_witness *w, u32 slot)
{
	struct gc_ledger *l = ledger_of(w);
	struct gc_tag *tag = &l->tags[slot];

	if (tag->log & GC_TAG_DIRTY)
		end_dirt(l, slot);
	for (int n = GC_OPEN; n <= GC_TAKEN; n++) {
		gc_set_remove(&l->unsettled[n], slot);
		gc_set_remove(&l->ready[n], slot);
	}
	if (tag->log & GC_TAG_LISTED) {
		u32 hash = hash_64(gc_block_in(l->cache, slot), GC_DROP_BITS);

		l->drops[GC_OPEN].words[hash / 64] |= BIT_ULL(hash % 64);
		l->drops[GC_OPEN].any = true;
		gc_set_add(&l->changed[GC_OPEN], slot);
	}
	tag->log &= ~(GC_TAG_LISTED | GC_TAG_SUMMED);
	tag->heat = 0;
}

int gc_ledger_init(struct gc_ledger *l, struct gc_cache *c, u32 *checksums)
{
	u32 capacity = c->index.capacity;

	l->witness = (struct gc_witness){ on_filled, on_read, on_left };
	l->cache = c;
	l->checksums = checksums;
	l->tags = gc_alloc(capacity, sizeof(*l->tags));
	l->spares.size = min_t(u32, DIV_ROUND_UP(capacity, SPARE_DIVISOR), MOST_SPARES);
	l->spares.slots = gc_alloc(l->spares.size, sizeof(*l->spares.slots));
	if (!l->tags || !l->spares.slots || gc_set_init(&l->dirty, capacity))
		return -ENOMEM;
	for (int n = GC_OPEN; n <= GC_TAKEN; n++) {
		l->drops[n].words = gc_alloc(DROP_WORDS, sizeof(u64));
		if (!l->drops[n].words || gc_set_init(&l->unsettled[n], capacity) ||
		    gc_set_init(&l->ready[n], capacity) || gc_set_init(&l->changed[n], capacity))
			return -ENOMEM;
	}
	c->witness = &l->witness;
	return 0;
}

void gc_ledger_exit(struct gc_ledger *l)
{
	for (int n = GC_OPEN; n <= GC_TAKEN; n++) {
		gc_set_exit(&l->changed[n]);
		gc_set_exit(&l->ready[n]);
		gc_set_exit(&l->unsettled[n]);
		gc_free(l->drops[n].words);
	}
	gc_set_exit(&l->dirty);
	gc_free(l->spares.slots);
	gc_free(l->tags);
}

size_t gc_ledger_bytes(const struct gc_ledger *l)
{
	return l->cache->index.capacity * sizeof(*l->tags) + 7 * gc_set_bytes(&l->dirty) +
	       2 * DROP_WORDS * sizeof(u64) + l->spares.size * sizeof(*l->spares.slots);
}

bool gc_ledger_may_change(const struct gc_ledger *l, u64 first, u64 last)
{
	const struct gc_drops *drops = l->drops;

	if (unlikely(l->shut))
		return l->abandoned;
	if (!drops[GC_OPEN].any && !drops[GC_TAKEN].any)
		return true;
	if (last - first >= 2 * GC_STEP)
		return false;
	for (u64 block = first; block <= last; block++) {
		u32 hash = hash_64(block, GC_DROP_BITS);

		if ((drops[GC_OPEN].words[hash / 64] | drops[GC_TAKEN].words[hash / 64]) &
		    BIT_ULL(hash % 64))
			return false;
	}
	return true;
}

void gc_ledger_forget_drops(struct gc_ledger *l)
{
	if (l->drops[GC_TAKEN].any)
		memset(l->drops[GC_TAKEN].words, 0, DROP_WORDS * sizeof(u64));
	l->drops[GC_TAKEN].any = false;
}

void gc_ledger_set_dirt(struct gc_ledger *l, u32 slot, u8 clear, u8 set)
{
	u8 old = l->tags[slot].dirt, new = (old & ~clear) | set;

	l->written += !!(new & GC_DIRT_WRITTEN) - !!(old & GC_DIRT_WRITTEN);
	l->troubled += !!(new & GC_DIRT_TROUBLED) - !!(old & GC_DIRT_TROUBLED);
	l->lost += !!(new & GC_DIRT_LOST) - !!(old & GC_DIRT_LOST);
	l->tags[slot].dirt = new;
}

void gc_ledger_unsettle(struct gc_ledger *l, u32 slot)
{
	gc_ledger_set_dirt(l, slot, GC_DIRT_WRITTEN | GC_DIRT_FLUSHED, 0);
	gc_set_remove(&l->unsettled[GC_OPEN], slot);
	gc_set_remove(&l->unsettled[GC_TAKEN], slot);
}

void gc_ledger_doubt(struct gc_ledger *l)
{
	struct gc_cache *c = l->cache;
	u32 slot, steps = 0;

	l->doubts++;
	for (int n = GC_OPEN; n <= GC_TAKEN; n++) {
		while ((slot = gc_set_pop(&l->unsettled[n])) != GC_NONE) {
			if (gc_is_dirty(c, slot))
				gc_ledger_set_dirt(l, slot, GC_DIRT_WRITTEN, GC_DIRT_TROUBLED);
			else
				gc_cache_remove(c, slot, GC_INVALIDATED);
			if (!(++steps % GC_STEP))
				gc_cache_breathe(c);
		}
	}
	gc_cache_invalidate(c, 0, U64_MAX);
}

void gc_ledger_settled(struct gc_ledger *l, u32 slot)
{
	if (l->tags[slot].log & GC_TAG_DIRTY)
		gc_ledger_set_dirt(l, slot, GC_DIRT_TROUBLED, GC_DIRT_FLUSHED);
	gc_set_add(&l->ready[GC_OPEN], slot);
}

/* Whoever has it next may evict it at once: that is logged after this commit, or in its place. */
static void make_clean(struct gc_ledger *l, u32 slot)
{
	struct gc_cache *c = l->cache;
	bool was_read = l->tags[slot].dirt & GC_DIRT_READ;

	/* A discard is under way, and the origin may have lost the block again. */
	if (!gc_may_fill(c, gc_block_in(c, slot))) {
		gc_ledger_unsettle(l, slot);
		return;
	}
	end_dirt(l, slot);
	touch(l, &l->tags[slot], was_read);
	gc_set_owner(c, slot, GC_OWNER_NOBODY);
	gc_settle(c, slot, GC_ADOPTED);
	if (was_read && gc_owner_of(c, slot) == c->policy_owner && c->policy->type->hit)
		c->policy->type->hit(c->policy, slot);
}

void gc_ledger_list(struct gc_ledger *l, u32 slot)
{
	struct gc_tag *tag = &l->tags[slot];

	if ((tag->log & GC_TAG_DIRTY) && (tag->dirt & GC_DIRT_FLUSHED))
		make_clean(l, slot);
	tag->log |= GC_TAG_LISTED | GC_TAG_NAMED;
	if ((tag->log & GC_TAG_DIRTY) && l->checksums && l->writers[slot % GC_WRITER_BUCKETS])
		gc_set_add(&l->ready[GC_OPEN], slot);
	else if (!(tag->log & GC_TAG_DIRTY) || l->checksums)
		tag->log |= GC_TAG_FROZEN | GC_TAG_SUMMED;
	gc_set_add(&l->changed[GC_OPEN], slot);
}

u64 gc_ledger_entry(const struct gc_ledger *l, u32 slot, u32 *checksum)
{
	const struct gc_tag tag = l->tags[slot];

	*checksum = l->checksums && (tag.log & GC_TAG_SUMMED) ? l->checksums[slot] : GC_NO_CHECKSUM;
	if (!(tag.log & GC_TAG_LISTED))
		return 0;
	return gc_block_in(l->cache, slot) | GC_LOG_NAMED |
	       (tag.log & GC_TAG_DIRTY ? GC_LOG_DIRTY : (u64)tag.heat << GC_LOG_HEAT_SHIFT);
}

void gc_ledger_durable(struct gc_ledger *l, u32 slot, u64 entry, u32 checksum)
{
	struct gc_tag *tag = &l->tags[slot];

	if (!entry)
		tag->log &= ~(GC_TAG_NAMED | GC_TAG_FROZEN);
	if (!(entry & GC_LOG_DIRTY))
		return;
	if (checksum == GC_NO_CHECKSUM)
		tag->log &= ~GC_TAG_FROZEN;
	if (tag->log & GC_TAG_LISTED)
		tag->log |= GC_TAG_DURABLE;
}
