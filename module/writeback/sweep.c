// SPDX-License-Identifier: GPL-2.0-only
#include "writeback/pace.h"
#include "writeback/sweep.h"

#define IDLE_AFTER 1000
#define AGED_AFTER 30000
#define RETRY_AFTER 1000
#define CAREFUL_FOR 30000
#define DEMAND_MEMORY 500

/* A plan has this share of the dirty blocks, within bounds; as many again are needed to find it. */
#define PLAN_DIVISOR 8
#define LEAST_PLAN 256U
#define SIZE_DIVISOR 64
#define LEAST_SIZE 4096U
#define MOST_SIZE 65536U

/* Requests on a disk. A spindle gains by a wide choice, but a read may have to wait for all. */
#define DEPTH 48
#define DEPTH_BESIDE_DEMAND 8
/* In flight, in longest runs: on a disk, and on all. */
#define TRACK_RUNS 8
#define ALL_RUNS 16

#define MOST_UNSETTLED 16384U

int gc_sweep_init(struct gc_sweep *s, struct gc_ledger *l, const struct gc_disks *disks,
		  bool whole_stripes)
{
	const struct gc_geometry *g = &disks->geometry;

	s->ledger = l;
	s->disks = disks;
	s->stripe = whole_stripes && g->disks > 1 && g->stripe <= U32_MAX ?
		    g->disks * g->stripe : 0;
	s->nr_tracks = s->stripe ? 1 : g->disks;
	s->size = clamp(l->cache->index.capacity / SIZE_DIVISOR, LEAST_SIZE, MOST_SIZE);
	s->plan = gc_alloc(s->size, sizeof(*s->plan));
	return s->plan ? 0 : -ENOMEM;
}

void gc_sweep_exit(struct gc_sweep *s)
{
	gc_free(s->plan);
}

static enum gc_urge pressure_of(const struct gc_ledger *l)
{
	if (l->dirty.count <= l->written + l->lost)
		return GC_URGE_NONE;
	if (l->draining || l->shut)
		return GC_URGE_DRAIN;
	return l->dirty.count - l->written - l->lost >= l->most_dirty / 2 ? GC_URGE_FULL :
									    GC_URGE_NONE;
}

bool gc_sweep_is_pressed(const struct gc_sweep *s)
{
	return pressure_of(s->ledger) > s->urge;
}

static bool is_planned(const struct gc_sweep *s)
{
	for (u32 n = 0; n < s->nr_tracks; n++)
		if (s->tracks[n].next < s->count)
			return true;
	return false;
}

void gc_sweep_review(struct gc_sweep *s, u64 now, u64 activity)
{
	const struct gc_ledger *l = s->ledger;
	bool aging = s->urge == GC_URGE_AGED && is_planned(s);

	if (activity != s->activity)
		s->busy_at = now;
	/* Reviews pause while nothing is dirty. */
	if (!l->dirty.count || !s->now) {
		s->aged_at = now;
		s->aged_left = 0;
		s->idle_from = now + IDLE_AFTER;
	}
	s->now = l->dirty.count ? now : 0;
	s->activity = activity;
	if (!s->aged_left && now >= s->aged_at + AGED_AFTER)
		s->aged_left = l->dirty.count;
	s->urge = pressure_of(l);
	if (s->urge || l->dirty.count == l->written)
		return;
	if (s->aged_left || aging)
		s->urge = GC_URGE_AGED;
	else if (now >= s->busy_at + IDLE_AFTER && (now >= s->idle_from || is_planned(s)))
		s->urge = GC_URGE_IDLE;
}

bool gc_sweep_wants_settling(const struct gc_sweep *s)
{
	const struct gc_ledger *l = s->ledger;

	/* Those that wait count towards the limit, but not towards the pace. */
	return l->written >= clamp(gc_pace_band(l) / 4, 1U, MOST_UNSETTLED) ||
	       (l->written && !s->flying && !(s->urge && is_planned(s)));
}

bool gc_sweep_wants_plan(const struct gc_sweep *s)
{
	return s->urge && !is_planned(s) &&
	       (s->taken || s->now >= s->planned_at + GC_REVIEW_EVERY / 2);
}

/**
 * struct search - for the blocks nearest above the cursor; the plan has their distances
 * @sweep: whose plan it is
 * @wanted: so many
 * @count: found so far
 * @limit: distances from this on are no longer of interest
 * @shunned: bits of gc_tag.dirt
 */
struct search {
	struct gc_sweep *sweep;
	u32 wanted;
	u32 count;
	u64 limit;
	u8 shunned;
};

static int compare(const void *left, const void *right)
{
	const u64 *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static void narrow(struct search *search)
{
	struct gc_sweep *s = search->sweep;

	spin_unlock(&s->ledger->cache->lock);
	sort(s->plan, search->count, sizeof(*s->plan), compare, NULL);
	cond_resched();
	spin_lock(&s->ledger->cache->lock);
	if (search->count > search->wanted) {
		search->count = search->wanted;
		search->limit = s->plan[search->wanted];
	}
}

static void consider(struct gc_ledger *l, u32 slot, void *data)
{
	struct search *search = data;
	struct gc_sweep *s = search->sweep;
	u64 distance = (gc_block_in(l->cache, slot) - s->cursor) & GC_LOG_BLOCK;

	if (distance >= search->limit || (l->tags[slot].dirt & search->shunned))
		return;
	s->plan[search->count++] = distance;
	if (search->count == 2 * search->wanted)
		narrow(search);
}

static u64 stripe_of(const struct gc_sweep *s, u64 block)
{
	return div64_u64(block, s->stripe);
}

/* Leaves a stripe that the plan has only begun to the next one. */
static void end_at_stripe(struct gc_sweep *s)
{
	u32 count = s->count;

	while (count && stripe_of(s, s->plan[count - 1]) == stripe_of(s, s->cursor))
		count--;
	if (count && count < s->count) {
		s->cursor = s->plan[count];
		s->count = count;
	}
}

void gc_sweep_plan(struct gc_sweep *s)
{
	struct gc_ledger *l = s->ledger;
	u32 least = min_t(u64, max_t(u64, LEAST_PLAN, 2 * s->stripe), s->size / 2);
	struct search search = {
		.sweep = s,
		.wanted = clamp(l->dirty.count / PLAN_DIVISOR, least, s->size / 2),
		.limit = U64_MAX,
		.shunned = GC_DIRT_OUT | GC_DIRT_WRITTEN | (s->aged_left ? 0 : GC_DIRT_LOST) |
			   (s->now < s->retry_from ? GC_DIRT_TROUBLED : 0),
	};

	s->count = 0;
	gc_dirty_visit(l, 0, U64_MAX, consider, &search);
	narrow(&search);
	for (u32 n = 0; n < search.count; n++)
		s->plan[n] = (s->plan[n] + s->cursor) & GC_LOG_BLOCK;
	s->count = search.count;
	s->taken = 0;
	s->planned_at = s->now;
	for (u32 n = 0; n < s->nr_tracks; n++)
		s->tracks[n].next = 0;
	if (search.limit == U64_MAX) {
		s->idle_from = s->now + IDLE_AFTER;
	} else {
		s->cursor = (s->cursor + search.limit) & GC_LOG_BLOCK;
		if (s->stripe)
			end_at_stripe(s);
	}
	if (s->aged_left) {
		s->aged_left -= search.limit == U64_MAX ? s->aged_left :
				min(s->aged_left, s->count);
		s->aged_at = s->now;
	}
}

static u32 track_of(const struct gc_sweep *s, u64 block)
{
	return s->stripe ? 0 : gc_disk_of(&s->disks->geometry, block);
}

/* A spindle passes over a distant read for as long as it has nearer writes. */
static bool has_room(struct gc_sweep *s, u32 n)
{
	const struct gc_disks *d = s->disks;
	u32 demand = s->stripe ? d->array.demand : d->loads[n].demand;
	u32 depth = s->now < s->busy_at + DEMAND_MEMORY ? DEPTH_BESIDE_DEMAND : DEPTH;
	u32 width = s->stripe ? d->geometry.disks : 1, run = d->run_mask + 1;
	struct gc_track *track = &s->tracks[n];

	if (s->blocks >= ALL_RUNS * run)
		return false;
	if (track->in_stripe)
		return true;
	if (s->urge == GC_URGE_IDLE && (demand || d->loads[n].busy))
		return false;
	if (track->flying >= depth * width || track->blocks >= TRACK_RUNS * run * width)
		track->filling = false;
	else if (!demand || !track->flying)
		track->filling = true;
	return track->filling;
}

static bool may_join(const struct gc_sweep *s, const struct gc_fetch *run, u64 block)
{
	const struct gc_geometry *g = &s->disks->geometry;

	return block == run->first + run->count && (block & s->disks->run_mask) &&
	       !gc_sweep_is_careful(s) && gc_disk_of(g, block) == gc_disk_of(g, run->first);
}

static u32 take(struct gc_sweep *s, u64 block)
{
	struct gc_ledger *l = s->ledger;
	u32 slot = gc_dirty_find(l, block);
	bool hot;

	if (slot == GC_NONE)
		return GC_NONE;
	hot = l->tags[slot].dirt & GC_DIRT_HOT;
	l->tags[slot].dirt &= ~GC_DIRT_HOT;
	/* Leaving a block out of a stripe would cost more than writing it twice. */
	if (hot && !s->stripe && !s->aged_left &&
	    (s->urge == GC_URGE_IDLE || s->urge == GC_URGE_FULL))
		return GC_NONE;
	return gc_dirty_take(l, slot) ? slot : GC_NONE;
}

bool gc_sweep_next(struct gc_sweep *s, u32 n, struct gc_fetch *run)
{
	struct gc_track *track = &s->tracks[n];

	gc_fetch_init(run, 0);
	run->disk = n;
	if (!s->urge || track->next >= s->count || !has_room(s, n)) {
		track->in_stripe = false;
		track->filling = false;
		return false;
	}
	for (u32 step = 0; track->next < s->count && (run->count || step < GC_STEP); step++) {
		u64 block = s->plan[track->next];
		u32 slot;

		if (run->count && !may_join(s, run, block))
			break;
		track->next++;
		slot = track_of(s, block) == n ? take(s, block) : GC_NONE;
		if (slot != GC_NONE)
			gc_fetch_add(run, block, slot);
	}
	if (!run->count)
		return true;
	track->in_stripe = s->stripe && track->next < s->count &&
			   stripe_of(s, s->plan[track->next]) == stripe_of(s, run->first);
	track->flying++;
	track->blocks += run->count;
	s->flying++;
	s->blocks += run->count;
	s->taken += run->count;
	return true;
}

void gc_sweep_end(struct gc_sweep *s, const struct gc_fetch *run, u32 doubts,
		  enum gc_outcome outcome)
{
	struct gc_track *track = &s->tracks[run->disk];

	if (outcome == GC_REFUSED)
		s->retry_from = s->now + RETRY_AFTER;
	/* One bad sector must not take its neighbours along. */
	if (outcome != GC_WRITTEN && run->count > 1)
		s->careful_until = s->now + (outcome == GC_NOT_TRIED ? RETRY_AFTER : CAREFUL_FOR);
	if (outcome == GC_NOT_READ && run->count > 1)
		outcome = GC_NOT_TRIED;
	for (u32 n = 0; n < run->count; n++)
		gc_dirty_put(s->ledger, run->slots[n], doubts, outcome);
	track->flying--;
	track->blocks -= run->count;
	s->flying--;
	s->blocks -= run->count;
}
