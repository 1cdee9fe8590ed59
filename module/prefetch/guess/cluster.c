// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads around a miss. When misses keep returning to few enough clusters of
 * blocks that all of them would fit in the cache, a region has become hot, and
 * fetching it block by block would take a seek for each. The neighbours go into
 * the miss's own request, so a wrong guess costs transfer time but no seek.
 */
#include "core/slots.h"
#include "prefetch/guess/cluster.h"

#define RETURNS_SHIFT 7
#define ENOUGH_RETURNS (GC_CERTAIN * 2 / 5)
#define ENOUGH_ACCURACY (GC_CERTAIN / 2)
/* Guesses that have gone wrong are tried again at one in so many misses. */
#define RETRY 64

/* Return: whether @cluster has had a miss lately, other than as part of the same burst. */
static bool note_miss(struct gc_clusters *c, u64 cluster)
{
	u64 hash = gc_mix(cluster);
	u16 *place = &c->tags[gc_scale(hash, c->count)], tag = hash | 1;
	bool returned = *place == tag;

	for (size_t n = 0; n < ARRAY_SIZE(c->recent); n++)
		if (c->recent[n] == cluster)
			return false;
	c->recent[c->misses++ % ARRAY_SIZE(c->recent)] = cluster;
	*place = tag;
	c->returns -= c->returns >> RETURNS_SHIFT;
	c->returns += returned ? GC_CERTAIN >> RETURNS_SHIFT : 0;
	return returned;
}

/* A region is read over a long time, so its blocks go to the policy at once. */
static bool add(struct gc_guesser *g, struct gc_fetch *fetch, u64 block)
{
	struct gc_cache *c = g->cache;
	u32 slot;

	if (block / GC_CLUSTER != fetch->first / GC_CLUSTER ||
	    !gc_fetch_may_add(g->disks, fetch, block))
		return false;
	slot = gc_make_room(c, block, GC_PREFETCHED);
	if (slot == GC_NONE)
		return false;
	gc_install_prefetch(c, slot, block, GC_SOURCE_CLUSTER);
	gc_settle(c, slot, GC_ADOPTED);
	gc_fetch_add(fetch, block, slot);
	g->sources[GC_SOURCE_CLUSTER].fetched++;
	return true;
}

void gc_fetch_widen(struct gc_guesser *g, struct gc_fetch *fetch)
{
	struct gc_clusters *c = &g->clusters;

	if (!(g->learn & BIT(GC_SOURCE_CLUSTER)) ||
	    !note_miss(c, fetch->first / GC_CLUSTER) || c->returns < ENOUGH_RETURNS)
		return;
	if (g->sources[GC_SOURCE_CLUSTER].accuracy < ENOUGH_ACCURACY && c->misses % RETRY)
		return;
	while (add(g, fetch, fetch->first + fetch->count))
		continue;
	while (add(g, fetch, fetch->first - 1))
		continue;
}
