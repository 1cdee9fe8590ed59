// SPDX-License-Identifier: GPL-2.0-only
/*
 * The optima that evict the block whose next use is the furthest: Belady's for
 * faults, and AGG for the pipeline (Cao et al.; optimal there by Gaysinsky, Itai
 * and Shachnai).
 *
 * A cached block goes by the position of its next use, so the cache is a set of
 * positions and the victim is the greatest. After its last use at position i, a
 * block goes by count + i.
 */
#include "sim/offline.h"
#include "sim/positions.h"
#include "trace/idmap.h"

struct cache {
	const struct offline *o;
	u32 *next;
	struct positions cached;
	u32 room;
};

static bool link_uses(const struct offline *o, u32 *next)
{
	struct idmap later = {};
	u32 i;

	for (i = o->count; i; i--) {
		uint64_t *after = idmap_value(&later, o->blocks[i - 1]);

		if (!after)
			break;
		if (i > IDMAP_LEAD)
			idmap_expect(&later, o->blocks[i - 1 - IDMAP_LEAD]);
		next[i - 1] = (*after ?: o->count + i) - 1;
		*after = i;
	}
	free(later.slots);
	return !i;
}

/* Needs cache_exit() even after a failure. */
static bool cache_init(struct cache *c, const struct offline *o)
{
	*c = (struct cache){
		.o = o,
		.next = reallocarray(NULL, o->count, sizeof(*c->next)),
		.room = o->job->blocks,
	};
	return c->next && link_uses(o, c->next) && positions_init(&c->cached, 2 * o->count);
}

static void cache_exit(struct cache *c)
{
	free(c->cached.levels[0]);
	free(c->next);
}

static void evict(struct cache *c, u32 victim, u64 time)
{
	positions_remove(&c->cached, victim);
	c->room++;
	offline_tell(c->o, GC_EVENT_EVICT, victim < c->o->count ? victim : victim - c->o->count,
		     time);
}

static void serve(struct cache *c, u32 i, u64 time)
{
	positions_remove(&c->cached, i);
	positions_add(&c->cached, c->next[i]);
	offline_tell(c->o, GC_EVENT_SERVE, i, time);
}

bool offline_belady(const struct offline *o, struct sim_result *result)
{
	struct cache c;
	bool ok = cache_init(&c, o);

	for (u32 i = 0; ok && i < o->count; i++) {
		if (!positions_has(&c.cached, i)) {
			if (!c.room)
				evict(&c, positions_greatest(&c.cached), result->misses);
			c.room--;
			offline_tell(o, GC_EVENT_FETCH, i, result->misses++);
		}
		serve(&c, i, result->misses);
	}
	result->cost = result->misses;
	cache_exit(&c);
	return ok;
}

struct arrival {
	u64 time;
	u32 position;
};

/**
 * struct aggressive - a run of AGG
 * @cache: blocks that are in flight count as cached
 * @hole: every reference before this one will find its block
 * @covered: each block that is cached, by its first use from @hole on
 * @arrivals: a ring of the fetches whose block has not been served
 * @size: its length
 * @begun: fetches so far
 * @served: of those, the ones that have left @arrivals
 */
struct aggressive {
	struct cache cache;
	u32 hole;
	struct positions covered;
	struct arrival *arrivals;
	u32 size;
	u32 begun;
	u32 served;
};

/* Fetches the next missing block, unless that would evict one that is needed sooner. */
static bool fetch_ahead(struct aggressive *a, u32 reader, u64 now)
{
	struct cache *c = &a->cache;
	const struct offline *o = c->o;

	for (; a->hole < o->count && positions_has(&a->covered, a->hole); a->hole++)
		positions_add(&a->covered, c->next[a->hole]);
	if (a->hole == o->count)
		return false;
	if (!c->room) {
		u32 victim = positions_greatest(&c->cached);

		if (victim < a->hole)
			return false;
		evict(c, victim, now);
		positions_remove(&a->covered, victim);
	}
	c->room--;
	positions_add(&c->cached, a->hole);
	positions_add(&a->covered, a->hole);
	a->arrivals[a->begun++ % a->size] = (struct arrival){ now + o->job->delay, a->hole };
	offline_tell(o, a->hole == reader ? GC_EVENT_FETCH : GC_EVENT_PREFETCH, a->hole, now);
	return true;
}

/* Serves reference @i, which is asked for at @now. Return: the time of its access. */
static u64 access_at(struct aggressive *a, u32 i, u64 now)
{
	bool fetching = fetch_ahead(a, i, now);
	const struct arrival *first = &a->arrivals[a->served % a->size];

	if (a->served != a->begun && first->position == i) {
		/* Once a fetch is refused, it stays so until the reader moves. */
		while (fetching && now < first->time)
			fetching = fetch_ahead(a, i, ++now);
		now = max(now, first->time);
		a->served++;
	}
	serve(&a->cache, i, now);
	return now;
}

bool offline_aggressive(const struct offline *o, struct sim_result *result)
{
	struct aggressive a = { .size = min_t(size_t, o->job->blocks, o->count) };
	bool ok = cache_init(&a.cache, o) && positions_init(&a.covered, 2 * o->count);

	a.arrivals = calloc(a.size, sizeof(*a.arrivals));
	ok = ok && a.arrivals;
	for (u32 i = 0; ok && i < o->count; i++) {
		result->misses += !positions_has(&a.cache.cached, i);
		result->cost = access_at(&a, i, result->cost) + 1;
	}
	sim_result_add(result, "prefetched", a.begun - result->misses);
	sim_result_add(result, "prefetch_wasted", 0);
	free(a.arrivals);
	free(a.covered.levels[0]);
	cache_exit(&a.cache);
	return ok;
}
