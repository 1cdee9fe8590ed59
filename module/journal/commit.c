// SPDX-License-Identifier: GPL-2.0-only
#include "journal/commit.h"

/* A page is written for the heat's sake once in so many references, and so many in a tick. */
#define REFERENCES_PER_PAGE 1024
#define MOST_REFRESHED 32

static void set_state(struct gc_journal *j, enum gc_journal_state state)
{
	struct gc_ledger *l = &j->ledger;

	spin_lock(&l->cache->lock);
	WRITE_ONCE(j->state, state);
	l->shut = true;
	l->abandoned = state == GC_JOURNAL_ABANDONED;
	spin_unlock(&l->cache->lock);
}

int gc_commit_super(struct gc_journal *j)
{
	int ret;

	j->super->head = j->head;
	j->super->used = j->used;
	j->super->dirty = j->dirty;
	ret = gc_super_write(j->super, j->copy, j->device, j->pages);
	WRITE_ONCE(j->bytes, j->bytes + 2ULL * GC_PAGE);
	if (ret)
		set_state(j, GC_JOURNAL_BROKEN);
	return ret;
}

int gc_commit_stamp(struct gc_journal *j, u64 generation, u64 flags)
{
	struct gc_seal *seal = &j->super->seal;
	int ret;

	mutex_lock(&j->seal_lock);
	seal->stamp.generation = generation;
	seal->stamp.flags = flags;
	ret = gc_seal_stamp(seal, j->origin, j->pages);
	/* So that the next who needs the warning on the origin tries again. */
	if (ret < 0)
		seal->stamp.flags = 0;
	mutex_unlock(&j->seal_lock);
	return min(ret, 0);
}

/* The entry of @slot, which goes into a page. */
static u64 log_slot(struct gc_journal *j, u32 slot, u32 *checksum)
{
	struct gc_tag *tag = &j->ledger.tags[slot];
	u64 entry = gc_ledger_entry(&j->ledger, slot, checksum);
	u8 logged = (entry ? GC_TAG_LOGGED : 0) | (entry & GC_LOG_DIRTY ? GC_TAG_LOGGED_DIRTY : 0);
	u8 was = tag->log & (GC_TAG_LOGGED | GC_TAG_LOGGED_DIRTY);

	if (logged != was) {
		j->used += !!logged - !!was;
		j->dirty += !!(logged & GC_TAG_LOGGED_DIRTY) - !!(was & GC_TAG_LOGGED_DIRTY);
		tag->log ^= was ^ logged;
	}
	return entry;
}

/* Under the cache's lock. */
static void fill_page(struct gc_journal *j, struct gc_page *page, u64 number)
{
	const struct gc_super *super = j->super;
	struct gc_change *records = gc_page_records(super, page);
	u32 slot = gc_page_first_slot(super, number), checksum, count;

	for (u32 n = 0; n < super->slice; n++, slot++) {
		checksum = GC_NO_CHECKSUM;
		page->slice[n] = cpu_to_le64(slot < super->layout.slots ?
					     log_slot(j, slot, &checksum) : 0);
		if (gc_super_has_checksums(super))
			gc_page_checksums(super, page)[n] = cpu_to_le32(checksum);
	}
	for (count = 0; count < super->records && j->ledger.changed[GC_TAKEN].count; count++) {
		slot = gc_set_pop(&j->ledger.changed[GC_TAKEN]);
		records[count].slot = cpu_to_le32(slot);
		records[count].entry = cpu_to_le64(log_slot(j, slot, &checksum));
		records[count].checksum = cpu_to_le32(checksum);
	}
	page->records = cpu_to_le32(count);
}

static void make_page(struct gc_journal *j, u32 n, u32 dirty_before)
{
	struct gc_page *page = j->pages + (size_t)n * GC_PAGE;
	const struct gc_super *super = j->super;
	void *end;

	spin_lock(&j->ledger.cache->lock);
	fill_page(j, page, j->head + n);
	spin_unlock(&j->ledger.cache->lock);
	page->magic = cpu_to_le64(GC_PAGE_MAGIC);
	page->id[0] = cpu_to_le64(super->seal.stamp.id[0]);
	page->id[1] = cpu_to_le64(super->seal.stamp.id[1]);
	page->epoch = cpu_to_le64(super->epoch);
	page->number = cpu_to_le64(j->head + n);
	page->first = cpu_to_le64(j->head);
	page->dirty_before = cpu_to_le32(dirty_before);
	page->dirty = cpu_to_le32(j->dirty);
	page->checksum = cpu_to_le32(gc_page_checksum(super, page));
	end = gc_page_records(super, page) + le32_to_cpu(page->records);
	memset(end, 0, (void *)page + GC_PAGE - end);
}

static void page_is_durable(struct gc_journal *j, struct gc_page *page)
{
	const struct gc_change *record = gc_page_records(j->super, page);

	spin_lock(&j->ledger.cache->lock);
	for (u32 left = le32_to_cpu(page->records); left; left--, record++)
		gc_ledger_durable(&j->ledger, le32_to_cpu(record->slot), le64_to_cpu(record->entry),
				  le32_to_cpu(record->checksum));
	spin_unlock(&j->ledger.cache->lock);
}

/* Return: how many of @wanted pages were written, or a negative errno. */
static int write_batch(struct gc_journal *j, u32 wanted, unsigned int flags)
{
	const struct gc_super *super = j->super;
	u32 place = gc_page_place(super, j->head), dirty_before = j->dirty;
	u32 count = min3((u64)wanted, super->batch, super->log_pages - place);
	int ret = j->head - super->head > super->interval ? gc_commit_super(j) : 0;

	if (ret)
		return ret;
	for (u32 n = 0; n < count; n++)
		make_page(j, n, dirty_before);
	ret = j->device->write(j->device, super->log_offset + (u64)place * GC_PAGE, j->pages,
			       (size_t)count * GC_PAGE, flags | GC_FUA);
	if (ret)
		return ret;
	for (u32 n = 0; n < count; n++)
		page_is_durable(j, j->pages + (size_t)n * GC_PAGE);
	j->head += count;
	WRITE_ONCE(j->bytes, j->bytes + (u64)count * GC_PAGE);
	return count;
}

static int write_pages(struct gc_journal *j, u32 pages, bool flush)
{
	int done;

	if (!pages)
		return flush ? j->device->flush(j->device) : 0;
	for (; pages; pages -= done, flush = false) {
		done = write_batch(j, pages, flush ? GC_PREFLUSH : 0);
		if (done < 0)
			return done;
	}
	return 0;
}

/*
 * Under the cache's lock. A block that is made clean here may get a second, dirty slot
 * at once. That must wait for the next commit, as a crash may keep any part of this one.
 */
static bool list_ready(struct gc_ledger *l)
{
	u32 slot, count = 0;

	swap(l->ready[GC_OPEN], l->ready[GC_TAKEN]);
	while ((slot = gc_set_pop(&l->ready[GC_TAKEN])) != GC_NONE) {
		gc_ledger_list(l, slot);
		if (!(++count % GC_STEP))
			gc_cache_breathe(l->cache);
	}
	return count;
}

/* Neither device is written unless it is still as we left it. */
static int record_abandonment(struct gc_journal *j)
{
	struct gc_super *found = j->pages + GC_PAGE, *super = j->super;
	struct gc_error ignored;
	int state;

	if (gc_super_read(found, j->device, j->pages, &ignored) >= 0 &&
	    !memcmp(found->seal.stamp.id, super->seal.stamp.id, sizeof(super->seal.stamp.id)) &&
	    found->epoch == super->epoch) {
		super->orders = GC_DROP_ALL;
		if (!gc_commit_super(j))
			return 0;
	}
	if (!super->seal.count || j->read_only)
		return -EIO;
	mutex_lock(&j->seal_lock);
	state = gc_seal_check(&super->seal, j->origin, j->pages);
	mutex_unlock(&j->seal_lock);
	if (state != GC_SEAL_INTACT && state != GC_SEAL_GIVEN_UP)
		return -EIO;
	return gc_commit_stamp(j, GC_SEAL_ABANDONED, 0);
}

static bool is_all_clean(struct gc_ledger *l)
{
	bool clean;

	spin_lock(&l->cache->lock);
	clean = !l->dirty.count;
	spin_unlock(&l->cache->lock);
	return clean;
}

int gc_commit_pages(struct gc_journal *j, u32 least)
{
	struct gc_ledger *l = &j->ledger;
	u64 absorbed;
	bool flush;
	u32 pages;

	spin_lock(&l->cache->lock);
	WRITE_ONCE(j->begun, j->begun + 1);
	absorbed = l->absorbed;
	flush = list_ready(l) || absorbed != l->synced;
	swap(l->changed[GC_OPEN], l->changed[GC_TAKEN]);
	swap(l->drops[GC_OPEN], l->drops[GC_TAKEN]);
	pages = DIV_ROUND_UP(l->changed[GC_TAKEN].count, (u32)j->super->records);
	spin_unlock(&l->cache->lock);

	if (j->state == GC_JOURNAL_RUNNING && write_pages(j, max(pages, least), flush))
		set_state(j, GC_JOURNAL_BROKEN);
	if (j->state == GC_JOURNAL_BROKEN && is_all_clean(l) && !record_abandonment(j))
		set_state(j, GC_JOURNAL_ABANDONED);
	if (j->state == GC_JOURNAL_BROKEN)
		return -EIO;
	spin_lock(&l->cache->lock);
	l->synced = absorbed;
	gc_ledger_forget_drops(l);
	spin_unlock(&l->cache->lock);
	return 0;
}

static bool is_stopped(const struct gc_journal *j)
{
	return j->state == GC_JOURNAL_LOADING || j->state == GC_JOURNAL_STOPPED;
}

int gc_commit(struct gc_journal *j)
{
	u32 begun = READ_ONCE(j->begun);
	int ret = 0;

	mutex_lock(&j->lock);
	/* One that began while we waited has done our work. */
	if (j->state == GC_JOURNAL_BROKEN || (!is_stopped(j) && j->begun == begun))
		ret = gc_commit_pages(j, 0);
	mutex_unlock(&j->lock);
	return ret;
}

void gc_journal_break(struct gc_journal *j)
{
	mutex_lock(&j->lock);
	if (j->state != GC_JOURNAL_ABANDONED)
		set_state(j, GC_JOURNAL_BROKEN);
	mutex_unlock(&j->lock);
}

void gc_journal_abandon(struct gc_journal *j)
{
	mutex_lock(&j->lock);
	if (j->state == GC_JOURNAL_BROKEN && is_all_clean(&j->ledger))
		set_state(j, GC_JOURNAL_ABANDONED);
	mutex_unlock(&j->lock);
}

int gc_settle_origin(struct gc_journal *j)
{
	struct gc_ledger *l = &j->ledger;
	struct gc_cache *c = l->cache;
	u32 doubts, slot, count = 0;
	int ret = 0;

	mutex_lock(&j->settle_lock);
	spin_lock(&c->lock);
	swap(l->unsettled[GC_OPEN], l->unsettled[GC_TAKEN]);
	doubts = l->doubts;
	if (l->unsettled[GC_TAKEN].count && !j->read_only) {
		spin_unlock(&c->lock);
		ret = j->origin->flush(j->origin);
		spin_lock(&c->lock);
	}
	while (!ret && doubts == l->doubts &&
	       (slot = gc_set_pop(&l->unsettled[GC_TAKEN])) != GC_NONE) {
		gc_ledger_settled(l, slot);
		if (!(++count % GC_STEP))
			gc_cache_breathe(c);
	}
	if (ret || doubts != l->doubts)
		gc_ledger_doubt(l);
	spin_unlock(&c->lock);
	mutex_unlock(&j->settle_lock);
	return ret;
}

static u32 pages_to_refresh(struct gc_journal *j)
{
	u64 due;

	spin_lock(&j->ledger.cache->lock);
	due = (j->ledger.references - j->refreshed) / REFERENCES_PER_PAGE;
	spin_unlock(&j->ledger.cache->lock);
	j->refreshed += due * REFERENCES_PER_PAGE;
	due = min3(due, (u64)MOST_REFRESHED, (u64)gc_super_lap(j->super));
	return due - min(due, j->head - j->ticked);
}

int gc_journal_tick(struct gc_journal *j)
{
	int ret = gc_settle_origin(j);

	mutex_lock(&j->lock);
	if (!is_stopped(j))
		gc_commit_pages(j, pages_to_refresh(j));
	/* Until then, damage to the last pages would pass for a crash. */
	if (j->state == GC_JOURNAL_RUNNING && j->head == j->ticked && j->head != j->super->head)
		gc_commit_super(j);
	j->ticked = j->head;
	mutex_unlock(&j->lock);
	return ret;
}
