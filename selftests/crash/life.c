// SPDX-License-Identifier: GPL-2.0-only
#include "crash/world.h"

#define M (world.machine)

#define LOG_OFFSET (GC_MARGIN + (u64)MOST_SLOTS * GC_PAGE)
#define MOST_LOG_PAGES 16
#define POINTS_PER_HISTORY 1000
#define LONGEST_WAIT 100000

struct world world;

static struct gc_super super;
static u64 page[GC_PAGE / sizeof(u64)];

/* Small enough that the log goes round, and commits take several writes, all the time. */
static void plan(void)
{
	struct gc_error err;
	u64 slots = 4 + below(MOST_SLOTS - 3);

	require(!gc_super_plan(&super, GC_SMALLEST_GUARDED, world.origin.image.bytes,
			       ilog2(GC_PAGE), !below(3), &err), "no layout fits");
	super.seal.stamp.id[0] = gc_random(&world.random);
	super.seal.stamp.id[1] = gc_random(&world.random);
	super.layout.slots = slots;
	super.layout.stretches[0] = (struct gc_stretch){ slots, GC_MARGIN / GC_SECTOR };
	super.slice = below(4) ? 2 + 2 * below(3) : 64;
	super.records = 1 + below(4);
	super.batch = 1 + below(LONGEST_WRITE / GC_PAGE);
	super.interval = 1 + below(12);
	super.log_offset = LOG_OFFSET;
	super.log_pages = gc_least_log_pages(gc_super_lap(&super), super.batch) + below(3);
	if (below(2)) {
		gc_seal_add(&super.seal, (u64)below(PER_BLOCK) * GC_SECTOR, true);
		gc_seal_add(&super.seal, (u64)below(SECTORS) * GC_SECTOR, below(2));
	}
}

static int write_directly(struct gc_medium *m, u64 offset, const void *data, size_t length,
			  unsigned int flags)
{
	device_end(&world.cache, device_submit(&world.cache, offset, data, length, false), true);
	return 0;
}

/* The old log stays, and must not pass for the new one's. */
static void format(void)
{
	plan();
	device_flush_end(&world.cache, device_flush_begin(&world.cache));
	gc_super_write(&super, 0, &(struct gc_medium){ .write = write_directly }, page);
	world.super_writes = 0;
	world.may_be_dirty = 0;
}

static void destroy_machine(void)
{
	world.interleave = NULL;
	gc_journal_exit(&M->journal);
	gc_cache_exit(&M->cache);
	memset(&M->cache, 0, sizeof(M->cache));
	memset(&M->journal, 0, sizeof(M->journal));
	for (u32 n = 0; n < JOBS; n++)
		M->jobs[n].step = NULL;
	M->committing = false;
	M->settling = false;
}

static void let_others_go_on(void)
{
	for (u32 steps = below(6); steps; steps--)
		take_step(!M->journal.ledger.draining);
}

static void set_mode(bool writeback)
{
	struct gc_ledger *l = &M->journal.ledger;

	M->writeback = writeback;
	l->draining = false;
	gc_dirty_set_limit(l, writeback ? 1 + below(M->cache.index.capacity - 1) : 0);
	world.interleave = let_others_go_on;
}

static void make_cache(const struct gc_super *found)
{
	const struct gc_policy surroundings = {
		.capacity = found->layout.slots,
		.geometry = { 1, 1 },
		.cycle = BLOCKS,
		.seed = gc_random(&world.random),
	};
	struct gc_error err;

	memset(M->checksums, 0, sizeof(M->checksums));
	require(!gc_cache_init(&M->cache, &surroundings, below(2) ? "lru" : "gray", &err) &&
		!gc_ledger_init(&M->journal.ledger, &M->cache,
				gc_super_has_checksums(found) ? M->checksums : NULL),
		"the cache cannot be made");
	for (u32 n = 0; n < found->seal.count; n++) {
		M->sealed[n].first = gc_seal_place(&found->seal, n) / GC_PAGE;
		M->sealed[n].last = M->sealed[n].first;
		gc_fence_raise(&M->cache, &M->sealed[n]);
	}
}

static void start_journal(void)
{
	bool writeback = below(4);
	struct gc_error err;

	world.origin_flush = SEAL_FLUSH;
	require(!gc_journal_start(&M->journal, writeback ? GC_START_BEHIND : 0, &err),
		"the cache does not start");
	set_mode(writeback);
}

static void read_super(void)
{
	struct gc_error err;

	M->journal.device = &world.cache_medium;
	M->journal.origin = &world.origin_medium;
	require(!gc_journal_init(&M->journal, &err), "the superblock cannot be read");
}

/* The superblock is written also if it says so already, as that may not be durable. */
static void unseal(void)
{
	struct gc_journal *j = &M->journal;
	struct gc_error err;
	int copy = gc_super_read(j->super, j->device, page, &err);

	j->super->state = GC_DETACHED;
	gc_super_write(j->super, copy, j->device, page);
	world.origin_flush = UNSEAL_FLUSH;
	require(!gc_seal_remove(&j->super->seal, j->origin, page),
		"the origin cannot be unsealed");
	for (u32 n = 0; n < SECTORS; n++) {
		const u8 *sector = world.origin.visible + (size_t)n * GC_SECTOR;

		make_sector(page, word_of(sector));
		require(may_hold(&world.truth, n, word_of(sector), true) &&
			!memcmp(page, sector, GC_SECTOR), "the detached origin is not as written");
	}
	destroy_machine();
	format();
}

static void open_cache(void)
{
	read_super();
	if (M->journal.super->state == GC_DETACHED) {
		unseal();
		read_super();
	}
	make_cache(M->journal.super);
	start_journal();
}

static void stop(bool drain)
{
	struct gc_ledger *l = &M->journal.ledger;
	u32 steps = 0;

	world.interleave = NULL;
	l->draining = drain;
	while (take_step(false) || (drain && l->dirty.count))
		require(++steps < LONGEST_WAIT, "the jobs do not come to an end");
	require(!gc_journal_stop(&M->journal), "the cache keeps running");
}

static void restart(void)
{
	u32 used;

	stop(false);
	used = M->cache.index.used;
	if (below(2)) {
		start_journal();
	} else {
		destroy_machine();
		open_cache();
	}
	require(M->cache.index.used == used, "a clean stop has lost blocks");
}

static void detach(void)
{
	stop(true);
	unseal();
	open_cache();
}

static void change_mode(void)
{
	bool writeback = !M->writeback;

	world.interleave = NULL;
	if (writeback)
		gc_journal_expect_dirty(&M->journal);
	set_mode(writeback);
}

static void learn_what_survived(bool cut)
{
	for (u32 n = 0; n < SECTORS; n++) {
		u64 word = read_word(n);

		require(may_hold(&world.truth, n, word, true), "a read after a crash is wrong");
		found_after_crash(&world.truth, n, word, cut);
	}
}

static void begin_history(u64 seed)
{
	static struct machine machine;

	world.machine = &machine;
	world.random = gc_mix(seed);
	world.fault = NULL;
	world.odds = 8 << below(5);
	device_init(&world.cache, LOG_OFFSET + (u64)MOST_LOG_PAGES * GC_PAGE);
	device_init(&world.origin, (u64)BLOCKS * GC_PAGE);
	media_init();
	memset(&world.truth, 0, sizeof(world.truth));
	for (u32 n = 0; n < SECTORS; n++) {
		world.truth.sectors[n].words[0] = ++world.truth.words;
		make_sector(world.origin.durable + (size_t)n * GC_SECTOR, world.truth.words);
	}
	memcpy(world.origin.visible, world.origin.durable, world.origin.image.bytes);
}

static void live(u64 until)
{
	while (world.points < until) {
		u32 dice = below(2000);
		u64 writes = world.cache.ids + world.origin.ids;

		if (dice < 2)
			detach();
		else if (dice < 5)
			restart();
		else if (dice < 10)
			change_mode();
		else
			take_step(true);
		if (writes != world.cache.ids + world.origin.ids || !below(4))
			crash_point();
	}
}

bool run_history(u64 seed)
{
	u64 until = world.points + POINTS_PER_HISTORY;
	int event;

	begin_history(seed);
	event = setjmp(world.crash);
	destroy_machine();
	if (event == FAULT)
		return false;
	if (event == POWER_CUT) {
		device_cut(&world.cache);
		device_cut(&world.origin);
	} else if (event == KERNEL_CRASH) {
		device_survive(&world.cache);
		device_survive(&world.origin);
	} else {
		format();
	}
	world.crashes += !!event;
	open_cache();
	learn_what_survived(event == POWER_CUT);
	live(until);
	destroy_machine();
	return true;
}
