// SPDX-License-Identifier: GPL-2.0-only
#include "journal/commit.h"
#include "journal/recover.h"
#include "journal/restore.h"

/* At a stop all heat is logged anew if there have been references to this share of the slots. */
#define LAP_DIVISOR 64
/* Of the time to load, in percent; the rest goes into the index and the policy. */
#define READING_SHARE 50

int gc_journal_init(struct gc_journal *j, struct gc_error *err)
{
	int ret = -ENOMEM;

	mutex_init(&j->lock);
	mutex_init(&j->settle_lock);
	mutex_init(&j->seal_lock);
	j->super = gc_alloc(1, sizeof(*j->super));
	j->pages = gc_alloc(1, GC_PAGE);
	if (j->super && j->pages)
		ret = gc_super_read(j->super, j->device, j->pages, err);
	gc_free(j->pages);
	j->pages = ret < 0 ? NULL : gc_alloc(max_t(u64, j->super->batch, 2), GC_PAGE);
	if (ret == -ENOMEM || (ret >= 0 && !j->pages))
		return gc_fail(err, -ENOMEM, "not enough memory for the journal");
	return min(ret, 0);
}

void gc_journal_exit(struct gc_journal *j)
{
	gc_ledger_exit(&j->ledger);
	gc_free(j->pages);
	gc_free(j->super);
}

size_t gc_journal_bytes(const struct gc_journal *j)
{
	return gc_ledger_bytes(&j->ledger) + (j->super->batch + 1) * GC_PAGE;
}

static bool is_same_cache(const struct gc_super *a, const struct gc_super *b)
{
	return !memcmp(a->seal.stamp.id, b->seal.stamp.id, sizeof(a->seal.stamp.id)) &&
	       !memcmp(&a->layout, &b->layout, sizeof(a->layout)) && a->required == b->required &&
	       a->batch == b->batch && a->seal.count == b->seal.count &&
	       !memcmp(a->seal.places, b->seal.places, sizeof(a->seal.places));
}

/* The tools may have left notes or orders since, and another table may have run. */
static int read_super(struct gc_journal *j, unsigned int how, struct gc_error *err)
{
	struct gc_super *found = j->pages + GC_PAGE;
	int copy = gc_super_read(found, j->device, j->pages, err);

	if (copy < 0)
		return copy;
	if (found->state == GC_DETACHED)
		return gc_fail(err, -EINVAL, "the cache has been detached from its origin");
	if (!is_same_cache(found, j->super) ||
	    (j->state == GC_JOURNAL_STOPPED && !(how & GC_START_AWOKEN) &&
	     found->epoch != j->super->epoch))
		return gc_fail(err, -EBUSY,
			       "the cache device has changed since this table last saw it; load the table again");
	mutex_lock(&j->seal_lock);
	*j->super = *found;
	mutex_unlock(&j->seal_lock);
	j->copy = copy;
	return 0;
}

static int check_origin(struct gc_journal *j, unsigned int how, struct gc_error *err)
{
	static const char *const causes[] = {
		[GC_SEAL_OLDER] = "the origin is a copy from before the cache last ran",
		[GC_SEAL_NEWER] = "the cache device is a copy from before the cache last ran",
		[GC_SEAL_BROKEN] =
			"the origin lacks this cache's seal: it is another device, or has been changed",
		[GC_SEAL_FOREIGN] = "the origin is sealed by another cache",
	};
	struct gc_super *super = j->super;
	int state;

	if (j->origin->bytes < super->origin_bytes)
		return gc_fail(err, -EINVAL,
			       "the origin has shrunk: it has %llu bytes and had %llu",
			       j->origin->bytes, super->origin_bytes);
	if (super->state == GC_NEW && super->seal.count && j->read_only)
		return gc_fail(err, -EROFS, "a read-only origin cannot be sealed");
	state = gc_seal_check(&super->seal, j->origin, j->pages);
	if (state < 0)
		return gc_fail(err, state, "cannot read the origin's seal (error %d)", -state);
	if (state == GC_SEAL_GIVEN_UP)
		super->orders = GC_DROP_ALL;
	/* Whoever has written to a place since waking had the stamp from before. */
	if (!causes[state] || (state == GC_SEAL_BROKEN && super->state == GC_NEW) ||
	    (state == GC_SEAL_OLDER && (how & GC_START_AWOKEN)))
		return 0;
	return gc_fail(err, -EINVAL, "%s", causes[state]);
}

struct loader {
	struct gc_recovery recovery;
	struct gc_journal *journal;
};

static bool show_progress(struct gc_recovery *r, u64 done, u64 total)
{
	struct gc_journal *j = container_of(r, struct loader, recovery)->journal;

	WRITE_ONCE(j->loaded, div64_u64(done * READING_SHARE, total));
	return !j->interrupted || !j->interrupted();
}

static int judge(const struct gc_recovery *r, unsigned int how, struct gc_error *err)
{
	if ((how & GC_START_AWOKEN) && r->dirty_due)
		return gc_fail(err, -EBUSY, "the cache was written to during the hibernation");
	if (r->slots && r->dirty_due > r->dirty && !(r->super->orders & GC_ACCEPT_LOSS))
		return gc_fail(err, -EBADMSG,
			       "the cache device's log is damaged, and %u dirty blocks are lost",
			       r->dirty_due - r->dirty);
	return 0;
}

static int load(struct gc_journal *j, unsigned int how, struct gc_error *err)
{
	const struct gc_index *index = &j->ledger.cache->index;
	struct loader loader = {
		.recovery = { .super = j->super, .cache = j->device, .progress = show_progress },
		.journal = j,
	};
	struct gc_recovery *r = &loader.recovery;
	int ret;

	if (!(how & GC_START_AWOKEN) && j->super->orders != GC_DROP_ALL) {
		r->slots = index->slots;
		r->checksums = j->ledger.checksums;
	}
	ret = gc_recover(r, err) ?: judge(r, how, err);
	for (u32 slot = 0; ret && r->slots && slot < index->capacity; slot++) {
		r->slots[slot].block = 0;
		if (!(slot & U16_MAX))
			cond_resched();
	}
	if (ret)
		return ret;
	if (r->slots)
		gc_restore(&j->ledger);
	j->head = r->head;
	j->ticked = r->head;
	j->used = r->used;
	j->dirty = r->dirty;
	j->super->tail = r->slots ? r->tail : r->head;
	WRITE_ONCE(j->loaded, 100);
	return 0;
}

static void obey(struct gc_ledger *l, u64 orders)
{
	spin_lock(&l->cache->lock);
	if (orders & GC_DROP_DIRTY)
		gc_dirty_give_up(l, false);
	if (orders & GC_DROP_CLEAN)
		gc_cache_invalidate(l->cache, 0, U64_MAX);
	spin_unlock(&l->cache->lock);
}

/*
 * Tells a later copy of either device from this one. The superblock accepts both
 * generations until the origin has the new one. The caller writes it once more.
 */
static int renew_seal(struct gc_journal *j, bool behind)
{
	struct gc_seal *seal = &j->super->seal;
	int ret;

	if (!seal->count || j->read_only)
		return 0;
	mutex_lock(&j->seal_lock);
	seal->stamp.generation += seal->stamp.generation < U32_MAX;
	ret = gc_commit_super(j);
	mutex_unlock(&j->seal_lock);
	ret = ret ?: gc_commit_stamp(j, seal->stamp.generation, behind ? GC_SEAL_BEHIND : 0);
	if (!ret)
		seal->oldest = seal->stamp.generation;
	return ret;
}

static int begin_epoch(struct gc_journal *j, unsigned int how, struct gc_error *err)
{
	struct gc_super *super = j->super;
	int ret = super->state == GC_NEW ? gc_seal_apply(&super->seal, j->origin, j->pages) : 0;

	if (ret)
		return gc_fail(err, ret, "cannot seal the origin (error %d)", -ret);
	super->state = GC_RUNNING;
	super->epoch++;
	super->origin_bytes = j->origin->bytes;
	WRITE_ONCE(j->state, GC_JOURNAL_RUNNING);
	ret = gc_commit_super(j) ?: gc_commit_pages(j, 0);
	if (!ret && j->state == GC_JOURNAL_RUNNING) {
		ret = renew_seal(j, j->dirty || (how & GC_START_BEHIND));
		if (ret && j->state == GC_JOURNAL_RUNNING) {
			WRITE_ONCE(j->state, GC_JOURNAL_STOPPED);
			return gc_fail(err, ret, "cannot write the origin's seal (error %d)", -ret);
		}
	}
	if (j->state == GC_JOURNAL_RUNNING) {
		super->orders = 0;
		gc_commit_super(j);
	}
	/* A cache device that can only be read still gives up its dirty blocks. */
	return 0;
}

static int start(struct gc_journal *j, unsigned int how, struct gc_error *err)
{
	u64 tail = j->super->tail;
	int ret = read_super(j, how, err) ?: check_origin(j, how, err);

	if (ret)
		return ret;
	if (j->state == GC_JOURNAL_LOADING || (how & GC_START_AWOKEN))
		ret = load(j, how, err);
	else
		j->super->tail = tail;
	if (ret)
		return ret;
	WRITE_ONCE(j->state, GC_JOURNAL_STOPPED);
	obey(&j->ledger, j->super->orders);
	return begin_epoch(j, how, err);
}

int gc_journal_start(struct gc_journal *j, unsigned int how, struct gc_error *err)
{
	int ret = 0;

	mutex_lock(&j->lock);
	if (j->state == GC_JOURNAL_LOADING || j->state == GC_JOURNAL_STOPPED)
		ret = start(j, how, err);
	mutex_unlock(&j->lock);
	return ret;
}

static u32 pages_at_stop(struct gc_journal *j)
{
	struct gc_cache *c = j->ledger.cache;
	u64 references;

	spin_lock(&c->lock);
	gc_cache_deliver(c);
	references = j->ledger.references;
	spin_unlock(&c->lock);
	if (references - j->lapped <= c->index.capacity / LAP_DIVISOR)
		return 0;
	j->lapped = references;
	return gc_super_lap(j->super);
}

int gc_journal_stop(struct gc_journal *j)
{
	int ret = 0;

	if (READ_ONCE(j->state) == GC_JOURNAL_LOADING || READ_ONCE(j->state) == GC_JOURNAL_STOPPED)
		return 0;
	gc_settle_origin(j);
	mutex_lock(&j->lock);
	if (j->state != GC_JOURNAL_STOPPED)
		ret = gc_commit_pages(j, pages_at_stop(j));
	/* An origin that fails now keeps a seal that is valid. */
	if (j->state == GC_JOURNAL_RUNNING)
		ret = renew_seal(j, j->dirty);
	if (j->state == GC_JOURNAL_RUNNING) {
		j->super->state = GC_STOPPED;
		WRITE_ONCE(j->state, GC_JOURNAL_STOPPED);
		ret = gc_commit_super(j) ?: ret;
	}
	mutex_unlock(&j->lock);
	return ret;
}

int gc_journal_expect_dirty(struct gc_journal *j)
{
	const struct gc_stamp *stamp = &j->super->seal.stamp;
	int ret = 0;

	mutex_lock(&j->lock);
	if (j->state == GC_JOURNAL_RUNNING && !j->read_only && !(stamp->flags & GC_SEAL_BEHIND))
		ret = gc_commit_stamp(j, stamp->generation, GC_SEAL_BEHIND);
	mutex_unlock(&j->lock);
	return ret;
}
