// SPDX-License-Identifier: GPL-2.0-only
/* Each job's steps are in reverse order, as each names the next. */
#include "crash/world.h"

#define M (world.machine)
#define CACHE (&M->cache)
#define LEDGER (&M->journal.ledger)
#define SEAL (&M->journal.super->seal)

static u64 slot_offset(u32 slot)
{
	return gc_slot_sector(&M->journal.super->layout, slot) * GC_SECTOR;
}

static u32 sum_of(const void *block)
{
	u32 sum = 0;

	for (size_t n = 0; n < PER_BLOCK; n++)
		sum = sum_with(sum, word_of(block + n * GC_SECTOR));
	return sum;
}

static bool is_sealed(u64 block)
{
	return gc_seal_next(SEAL, block * GC_PAGE) == block * GC_PAGE;
}

/* The next step comes after a commit that begins from now on, if that is @needed. */
static void after_commit(struct job *job, bool needed, step_fn *step)
{
	job->ticket = needed ? M->commits_begun + 1 : 0;
	job->step = step;
}

static void done(struct job *job)
{
	job->step = NULL;
}

u64 read_word(u32 sector)
{
	u32 slot = gc_index_find(&CACHE->index, sector / PER_BLOCK);
	u64 copy[GC_SECTOR / sizeof(u64)], offset = (u64)sector * GC_SECTOR;

	if (slot != GC_NONE && (gc_index_state(&CACHE->index, slot) & GC_SLOT_VALID))
		return word_of(world.cache.visible + slot_offset(slot) + offset % GC_PAGE);
	if (!is_sealed(sector / PER_BLOCK))
		return word_of(world.origin.visible + offset);
	memcpy(copy, world.origin.visible + offset, GC_SECTOR);
	gc_seal_decode(SEAL, offset, copy, GC_SECTOR);
	return copy[0];
}

static void end_fill(struct job *job)
{
	device_end(&world.cache, job->io, false);
	gc_cache_filled(CACHE, job->slot, true);
	done(job);
}

static void store_fill(struct job *job)
{
	job->io = device_submit(&world.cache, slot_offset(job->slot), job->data, GC_PAGE, false);
	job->step = end_fill;
}

static void keep_fill(struct job *job)
{
	M->checksums[job->slot] = sum_of(job->data);
	after_commit(job, obeys(FILL_WAITS) && !gc_ledger_may_store(LEDGER, job->slot), store_fill);
}

static void fetch(struct job *job)
{
	memcpy(job->data, world.origin.visible + job->block * GC_PAGE, GC_PAGE);
	job->step = keep_fill;
}

static void begin_read(struct job *job)
{
	for (u32 n = job->block * PER_BLOCK; n < (job->block + 1) * PER_BLOCK; n++)
		require(may_hold(&world.truth, n, read_word(n), false), "a read gives old data");
	job->step = gc_cache_read(CACHE, job->block, true, &job->slot) == GC_MISS ? fetch : NULL;
}

static void acknowledge(struct job *job)
{
	for (u32 n = job->from; n < job->to; n++)
		end_write(&world.truth, n, job->fua);
	done(job);
}

static size_t length_of(const struct job *job)
{
	return (size_t)(job->to - job->from) * GC_SECTOR;
}

static void end_around(struct job *job)
{
	device_end(&world.origin, job->io, job->fua);
	gc_fence_lift(CACHE, &job->fence);
	acknowledge(job);
	if (job->slot != GC_NONE)
		job->step = keep_fill;
}

static void write_around(struct job *job)
{
	u64 offset = (u64)job->from * GC_SECTOR;

	gc_seal_encode(SEAL, offset, job->data, length_of(job));
	job->io = device_submit(&world.origin, offset, job->data, length_of(job), false);
	job->step = end_around;
	/* The seal's lock keeps a stamp from coming between. */
	if (is_sealed(job->block))
		end_around(job);
}

static void go_around(struct job *job)
{
	bool through = (job->how & GC_WRITE_WHOLE) && !gc_fenced(CACHE, job->block, job->block) &&
		       below(2);

	job->fence = (struct gc_fence){ .first = job->block, .last = job->block };
	gc_fence_raise(CACHE, &job->fence);
	job->slot = through ? gc_cache_write(CACHE, job->block) : GC_NONE;
	if (!through)
		gc_cache_invalidate(CACHE, job->block, job->block);
	after_commit(job, obeys(ORIGIN_WAITS) &&
		     !gc_ledger_may_change(LEDGER, job->block, job->block), write_around);
}

static void end_absorbing(struct job *job)
{
	device_end(&world.cache, job->io, false);
	M->checksums[job->slot] = sum_of(world.cache.visible + slot_offset(job->slot));
	gc_dirty_stored(LEDGER, job->slot, job->how, true);
	after_commit(job, job->fua && obeys(FUA_COMMITS), acknowledge);
}

static void absorb(struct job *job)
{
	u64 offset = slot_offset(job->slot) + (u64)job->from * GC_SECTOR % GC_PAGE;

	job->io = device_submit(&world.cache, offset, job->data, length_of(job), false);
	job->step = end_absorbing;
}

static void claim(struct job *job)
{
	struct gc_ledger *l = LEDGER;
	enum gc_claim answer;

	job->how &= GC_WRITE_WHOLE | GC_WRITE_ALONE;
	job->how |= M->writeback && below(8) ? GC_WRITE_ABSORB : 0;
	job->slot = GC_NONE;
	if (!obeys(FRESH_WAITS) && l->spares.count)
		l->tags[l->spares.slots[l->spares.first]].log &= ~GC_TAG_NAMED;
	answer = gc_dirty_claim(l, job->block, job->how, &job->slot);
	if (answer == GC_CLAIM_ORIGIN) {
		go_around(job);
	} else if (answer == GC_CLAIM_FRESH || answer == GC_CLAIM_IN_PLACE) {
		M->dirtied |= BIT_ULL(job->block);
		world.may_be_dirty |= BIT_ULL(job->block);
		after_commit(job, answer == GC_CLAIM_IN_PLACE && obeys(REWRITE_WAITS) &&
			     gc_dirty_is_frozen(l, job->slot), absorb);
	} else {
		job->how |= GC_WRITE_ALONE;
	}
}

static bool begin_writing(struct job *job, bool zeros)
{
	for (u32 n = job->from; n < job->to; n++)
		if (!may_write(&world.truth, n))
			return false;
	for (u32 n = job->from; n < job->to; n++) {
		u64 word = zeros ? 0 : ++world.truth.words;

		begin_write(&world.truth, n, word);
		make_sector((u8 *)job->data + (size_t)(n - job->from) * GC_SECTOR, word);
	}
	return true;
}

static void begin_write_job(struct job *job)
{
	u32 from = below(3) ? 0 : below(PER_BLOCK);
	u32 to = below(3) ? PER_BLOCK : from + 1 + below(PER_BLOCK - from);

	job->from = job->block * PER_BLOCK + from;
	job->to = job->block * PER_BLOCK + to;
	job->fua = !below(8);
	job->how = (to - from == PER_BLOCK ? GC_WRITE_WHOLE : 0) |
		   (LEDGER->checksums ? GC_WRITE_ALONE : 0);
	job->step = begin_writing(job, false) ? claim : NULL;
}

/* Return: whether @step has succeeded for each dirty block inside the fence. */
static bool every_dirty(struct job *job, bool (*step)(struct gc_ledger *l, u32 slot))
{
	for (u64 block = job->fence.first; block <= job->fence.last; block++) {
		u32 slot = gc_dirty_find(LEDGER, block);

		job->dirty |= slot != GC_NONE;
		if (slot != GC_NONE && !step(LEDGER, slot))
			return false;
	}
	return true;
}

static void end_erase(struct job *job)
{
	gc_fence_lift(CACHE, &job->fence);
	acknowledge(job);
}

static void drop_erased(struct job *job)
{
	if (every_dirty(job, gc_dirty_drop))
		after_commit(job, job->dirty && obeys(ERASE_COMMITS), end_erase);
}

static void flush_erased(struct job *job)
{
	device_end(&world.origin, job->io, false);
	if (job->dirty && obeys(ERASE_FLUSH))
		device_flush_end(&world.origin, device_flush_begin(&world.origin));
	job->step = drop_erased;
}

static void erase(struct job *job)
{
	job->io = device_submit(&world.origin, job->block * GC_PAGE, job->data, length_of(job),
				false);
	job->step = flush_erased;
}

static void detain(struct job *job)
{
	if (every_dirty(job, gc_dirty_detain))
		after_commit(job, obeys(ORIGIN_WAITS) &&
			     !gc_ledger_may_change(LEDGER, job->fence.first, job->fence.last),
			     erase);
}

static void begin_erase(struct job *job)
{
	u64 last = min_t(u64, job->block + below(2), BLOCKS - 1);

	job->from = job->block * PER_BLOCK;
	job->to = (last + 1) * PER_BLOCK;
	job->fua = false;
	job->dirty = false;
	job->step = NULL;
	if (is_sealed(job->block) || is_sealed(last) || !begin_writing(job, true))
		return;
	job->fence = (struct gc_fence){ .first = job->block, .last = last };
	gc_fence_raise(CACHE, &job->fence);
	gc_cache_invalidate(CACHE, job->block, last);
	job->step = detain;
}

static void end_flush(struct job *job)
{
	if (obeys(FLUSH_REACHES_ORIGIN))
		device_flush_end(&world.origin, job->io);
	for (u32 n = 0; n < SECTORS; n++)
		world.truth.sectors[n].durable = max(world.truth.sectors[n].durable,
						     job->versions[n]);
	done(job);
}

static void begin_flush(struct job *job)
{
	for (u32 n = 0; n < SECTORS; n++)
		job->versions[n] = world.truth.sectors[n].ended;
	job->io = device_flush_begin(&world.origin);
	after_commit(job, obeys(FLUSH_COMMITS) && gc_ledger_unsynced(LEDGER), end_flush);
}

static void end_write_back(struct job *job)
{
	device_end(&world.origin, job->io, false);
	gc_dirty_put(LEDGER, job->slot, job->doubts, below(16) ? GC_WRITTEN : GC_REFUSED);
	done(job);
}

static void write_back(struct job *job)
{
	const u8 *data = world.cache.visible + slot_offset(job->slot);

	if (!(LEDGER->tags[job->slot].dirt & GC_DIRT_STALE)) {
		require(!LEDGER->checksums || M->checksums[job->slot] == GC_NO_CHECKSUM ||
			M->checksums[job->slot] == sum_of(data),
			"a dirty block has a wrong checksum");
		M->checksums[job->slot] = sum_of(data);
	}
	job->io = device_submit(&world.origin, job->block * GC_PAGE, data, GC_PAGE, false);
	job->step = end_write_back;
}

static void begin_write_back(struct job *job)
{
	struct gc_ledger *l = LEDGER;

	job->step = NULL;
	job->slot = gc_set_next(&l->dirty, below(CACHE->index.capacity), MOST_SLOTS);
	if (job->slot == GC_NONE)
		return;
	if (!obeys(WRITE_BACK_WAITS))
		l->tags[job->slot].log |= GC_TAG_DURABLE;
	job->block = gc_block_in(CACHE, job->slot);
	job->doubts = l->doubts;
	if (gc_dirty_take(l, job->slot))
		job->step = write_back;
}

void commit(bool tick)
{
	u64 dirty = 0;

	if (M->committing || (tick && M->settling))
		return;
	for (u64 block = 0; block < BLOCKS; block++)
		dirty |= (u64)(gc_dirty_find(LEDGER, block) != GC_NONE) << block;
	M->committing = true;
	M->settling |= tick;
	M->dirtied = dirty;
	M->commits_begun++;
	require(!(tick ? gc_journal_tick(&M->journal) : gc_commit(&M->journal)), "the log fails");
	M->commits_done = M->commits_begun;
	world.may_be_dirty = M->dirtied;
	M->settling &= !tick;
	M->committing = false;
}

void settle(void)
{
	if (M->settling)
		return;
	M->settling = true;
	gc_settle_origin(&M->journal);
	M->settling = false;
}

bool take_step(bool may_begin)
{
	static step_fn *const kinds[] = {
		begin_read, begin_read, begin_read, begin_read, begin_write_job, begin_write_job,
		begin_write_job, begin_write_job, begin_write_job, begin_write_back,
		begin_write_back, begin_write_back, begin_erase, begin_flush,
	};
	struct job *job = &M->jobs[below(JOBS)];
	u32 dice = below(64);
	bool any = false;

	if (dice < 3) {
		commit(!dice);
	} else if (dice < 5) {
		settle();
	} else if (!job->step && (may_begin || LEDGER->draining)) {
		/* Half of all go to a few blocks, so that they meet. */
		job->block = below(2) ? below(BLOCKS) : BLOCKS / 2 + below(3);
		job->ticket = 0;
		(may_begin ? kinds[below(ARRAY_SIZE(kinds))] : begin_write_back)(job);
	} else if (job->step && job->ticket <= M->commits_done) {
		job->step(job);
	}
	for (u32 n = 0; n < JOBS; n++)
		any |= !!M->jobs[n].step;
	return any;
}
