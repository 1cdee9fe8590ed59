// SPDX-License-Identifier: GPL-2.0-only
/* Chooses a stream's next read: which block, in place of which, with which neighbours. */
#include "core/slots.h"
#include "prefetch/hints/fetch.h"

u32 gc_stream_candidate(const struct gc_stream *s)
{
	const struct gc_disks *d = s->set->disks;
	u32 best = GC_NONE;

	for (u32 disk = 0; !s->rest && disk < d->geometry.disks; disk++) {
		u32 i = s->missing[disk].first;

		if (i != GC_NONE && gc_disks_have_room(d, s->client, disk) &&
		    (best == GC_NONE || gc_stream_key(s, i) < gc_stream_key(s, best)) &&
		    gc_may_fill(d->cache, s->window.entries[i].block))
			best = i;
	}
	return best;
}

static bool due_first(const struct gc_stream *s, u32 i)
{
	for (u32 disk = 0; disk < s->set->disks->geometry.disks; disk++) {
		u32 first = s->missing[disk].first;

		if (first != GC_NONE && gc_stream_key(s, first) < gc_stream_key(s, i))
			return false;
	}
	return true;
}

/*
 * May @i have a slot? Sets @displaced to a held reference that is due later, if
 * there is one.
 *
 * Live disks come free one by one. If an idle disk took the last slots, a busy
 * one would soon throw those blocks out unread for more urgent ones. So the
 * last slots, and unread blocks, go only to the block that is due first.
 */
static bool may_hold(const struct gc_stream *s, u32 i, u32 *displaced)
{
	const struct gc_disks *d = s->set->disks;
	u32 allowance = gc_stream_allowance(s), victim = gc_stream_victim(s, gc_stream_key(s, i));
	bool urgent = s->exact || due_first(s, i);
	u32 reserve = urgent ? 0 : min(allowance / 4, 2 * d->geometry.disks);

	*displaced = GC_NONE;
	if (victim != GC_NONE && (urgent || !gc_unread(d->cache, s->window.entries[victim].slot)))
		*displaced = victim;
	return s->held.count + reserve < allowance || (allowance && *displaced != GC_NONE);
}

/* Return: the slot that @i's block, which is not cached, is to be read into; or GC_NONE. */
static u32 claim(struct gc_stream *s, u32 i)
{
	struct gc_cache *c = s->set->cache;
	u64 block = s->window.entries[i].block;
	u32 slot, displaced;

	if (!may_hold(s, i, &displaced))
		return GC_NONE;
	slot = gc_make_room(c, block, GC_PREFETCHED);
	if (slot == GC_NONE) {
		if (displaced == GC_NONE)
			return GC_NONE;
		slot = s->window.entries[displaced].slot;
		if (!gc_evict(c, slot))
			return GC_NONE;
	}
	gc_install_prefetch(c, slot, block, GC_SOURCE_HINT);
	gc_stream_hold(s, i, slot);
	gc_stream_trim(s);
	s->prefetched++;
	return slot;
}

/* A neighbour costs no seek, but it does take a slot until it is read. */
static u32 claim_neighbour(struct gc_stream *s, const struct gc_fetch *fetch, u64 block)
{
	const struct gc_window *w = &s->window;
	u32 i;

	if (!gc_fetch_may_add(s->set->disks, fetch, block))
		return GC_NONE;
	i = gc_window_find(w, block);
	if (i == GC_NONE || w->entries[i].state != GC_ENTRY_MISSING ||
	    gc_window_position(w, i) - w->tail > gc_stream_allowance(s) / 2)
		return GC_NONE;
	return claim(s, i);
}

/*
 * A stream that has all the slots it may have gets one back with each read.
 * Refilling a deep queue in batches saves most of the wake-ups.
 */
static void rest(struct gc_stream *s, u32 i)
{
	const struct gc_window *w = &s->window;

	if (due_first(s, i))
		s->rest = min_t(u64, gc_stream_disk(s, w->entries[i].disk)->depth / 4,
				(gc_window_position(w, i) - w->tail) / 16);
}

/* The block turned out to be cached. */
static bool take_over(struct gc_stream *s, u32 i, u32 slot)
{
	u32 displaced;

	if (gc_owner_of(s->set->cache, slot) == GC_OWNER_STREAM) {
		gc_stream_refile(s, i, GC_ENTRY_SHARED);
		return true;
	}
	if (!may_hold(s, i, &displaced))
		return false;
	gc_stream_hold(s, i, slot);
	gc_stream_trim(s);
	return true;
}

bool gc_stream_fetch(struct gc_stream *s, u32 i, struct gc_fetch *fetch)
{
	u64 block = s->window.entries[i].block;
	u32 slot = gc_index_find(&s->set->cache->index, block);

	if (slot != GC_NONE)
		return take_over(s, i, slot);
	slot = claim(s, i);
	if (slot == GC_NONE) {
		rest(s, i);
		return false;
	}
	gc_fetch_add(fetch, block, slot);
	for (int step = 1; step >= -1; step -= 2)
		for (u64 next = block + step;
		     (slot = claim_neighbour(s, fetch, next)) != GC_NONE; next += step)
			gc_fetch_add(fetch, next, slot);
	return true;
}
