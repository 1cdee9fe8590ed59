// SPDX-License-Identifier: GPL-2.0-only
/* The journal on devices in memory: what it makes of damage, and what it refuses. */
#include "journal/journal.h"
#include "kselftest_harness.h"

#define CACHE_BYTES (16 << 20)
#define ORIGIN_BYTES (1 << 20)
#define BLOCKS (1 << 20)

struct memory {
	struct gc_medium medium;
	u8 *bytes;
	bool failing;
};

static struct memory *memory_of(struct gc_medium *m)
{
	return container_of(m, struct memory, medium);
}

static int read_memory(struct gc_medium *m, u64 offset, void *data, size_t length)
{
	memcpy(data, memory_of(m)->bytes + offset, length);
	return 0;
}

static int write_memory(struct gc_medium *m, u64 offset, const void *data, size_t length,
			unsigned int flags)
{
	memcpy(memory_of(m)->bytes + offset, data, length);
	return 0;
}

static int flush_memory(struct gc_medium *m)
{
	return memory_of(m)->failing ? -EIO : 0;
}

static struct memory device = {
	.medium = { CACHE_BYTES, read_memory, write_memory, flush_memory },
};

static struct memory origin = {
	.medium = { ORIGIN_BYTES, read_memory, write_memory, flush_memory },
};

static struct gc_journal journal;
static struct gc_super super, page;
static struct gc_cache cache;
static struct gc_error error;

static void crash(void)
{
	gc_journal_exit(&journal);
	gc_cache_exit(&cache);
	memset(&journal, 0, sizeof(journal));
	memset(&cache, 0, sizeof(cache));
}

static int start(void)
{
	struct gc_policy surroundings = { .geometry = { 1, 1 }, .cycle = BLOCKS };
	int ret;

	crash();
	journal.device = &device.medium;
	journal.origin = &origin.medium;
	ret = gc_journal_init(&journal, &error);
	if (ret)
		return ret;
	surroundings.capacity = journal.super->layout.slots;
	return gc_cache_init(&cache, &surroundings, "lru", &error) ?:
	       gc_ledger_init(&journal.ledger, &cache, NULL) ?:
	       gc_journal_start(&journal, GC_START_BEHIND, &error);
}

static void read_blocks(u64 first, u32 count)
{
	u32 slot;

	spin_lock(&cache.lock);
	for (u64 block = first; block < first + count; block++)
		if (gc_cache_read(&cache, block, true, &slot) == GC_MISS)
			gc_cache_filled(&cache, slot, true);
	spin_unlock(&cache.lock);
}

/* Return: its slot. */
static u32 write_block(u64 block)
{
	const unsigned int how = GC_WRITE_WHOLE | GC_WRITE_ABSORB;
	u32 slot = GC_NONE;

	gc_dirty_set_limit(&journal.ledger, cache.index.capacity / 2);
	if (gc_dirty_claim(&journal.ledger, block, how, &slot) == GC_CLAIM_FRESH)
		gc_dirty_stored(&journal.ledger, slot, how, true);
	return slot;
}

static void damage_page(u64 number)
{
	device.bytes[super.log_offset + (u64)gc_page_place(&super, number) * GC_PAGE + 100] ^= 1;
}

static struct gc_super *reread(void)
{
	gc_super_read(&super, &device.medium, &page, &error);
	return &super;
}

static void rewrite(void)
{
	gc_super_write(&super, 0, &device.medium, &page);
}

FIXTURE(journal) {};

FIXTURE_SETUP(journal)
{
	device.bytes = calloc(1, CACHE_BYTES);
	origin.bytes = calloc(1, ORIGIN_BYTES + GC_PAGE);
	ASSERT_EQ(0, gc_super_plan(&super, CACHE_BYTES, ORIGIN_BYTES, 12, false, &error));
	gc_seal_add(&super.seal, 0, true);
	rewrite();
	ASSERT_EQ(0, start());
}

FIXTURE_TEARDOWN(journal)
{
	crash();
	free(origin.bytes);
	free(device.bytes);
}

TEST_F(journal, damage_costs_only_clean_blocks_and_goes_on)
{
	read_blocks(1, cache.index.capacity);
	ASSERT_EQ(0, gc_journal_stop(&journal));
	damage_page(journal.head - 5);
	ASSERT_EQ(0, start());
	ASSERT_GT(cache.index.used, 0);
	ASSERT_LE(cache.index.used, 4 * super.slice);
	/* The damaged page is no longer asked for. */
	read_blocks(1, cache.index.capacity);
	ASSERT_EQ(0, gc_journal_tick(&journal));
	ASSERT_EQ(0, start());
	ASSERT_EQ(cache.index.capacity, cache.index.used);
}

TEST_F(journal, damage_that_costs_dirty_blocks_needs_consent)
{
	write_block(7);
	ASSERT_EQ(0, gc_commit(&journal));
	write_block(8);
	ASSERT_EQ(0, gc_journal_stop(&journal));
	damage_page(0);
	ASSERT_EQ(-EBADMSG, start());
	ASSERT_NE(NULL, strstr(error.text, "1 dirty blocks are lost"));
	reread()->orders = GC_ACCEPT_LOSS;
	rewrite();
	ASSERT_EQ(0, start());
	ASSERT_NE(GC_NONE, gc_dirty_find(&journal.ledger, 8));
	ASSERT_EQ(0, reread()->orders);
	ASSERT_EQ(0, start());
	ASSERT_EQ(1, journal.ledger.dirty.count);
}

TEST_F(journal, an_order_to_drop_clean_blocks_spares_dirty_ones)
{
	read_blocks(1, 500);
	write_block(7);
	ASSERT_EQ(0, gc_journal_stop(&journal));
	reread()->orders = GC_DROP_CLEAN;
	rewrite();
	ASSERT_EQ(0, start());
	ASSERT_EQ(0, start());
	ASSERT_EQ(1, cache.index.used);
	ASSERT_EQ(1, journal.ledger.dirty.count);
}

TEST_F(journal, the_shortest_log_has_room_for_two_writes)
{
	ASSERT_EQ(0, gc_super_plan(&super, CACHE_BYTES, ORIGIN_BYTES, 18, false, &error));
	ASSERT_EQ(1, gc_super_lap(&super));
	ASSERT_EQ(2 * super.batch, super.log_pages);
	super.log_pages--;
	rewrite();
	ASSERT_EQ(-EBADMSG, start());
}

TEST_F(journal, a_newer_format_is_refused_and_an_optional_feature_is_not)
{
	reread()->optional = 1;
	rewrite();
	ASSERT_EQ(0, start());
	reread()->required |= BIT(9);
	rewrite();
	ASSERT_EQ(-EOPNOTSUPP, start());
	super.required = 0;
	super.version++;
	rewrite();
	ASSERT_EQ(-EOPNOTSUPP, start());
	ASSERT_NE(NULL, strstr(error.text, "version 2"));
}

TEST_F(journal, the_least_recently_used_go_first_after_a_restart)
{
	u32 capacity = cache.index.capacity, hot = capacity / 4, kept = 0;

	read_blocks(1, capacity);
	for (int pass = 0; pass < 3; pass++)
		read_blocks(1, hot);
	ASSERT_EQ(0, gc_journal_stop(&journal));
	ASSERT_EQ(0, start());
	read_blocks(BLOCKS / 2, capacity - hot);
	for (u64 block = 1; block <= hot; block++)
		kept += gc_index_find(&cache.index, block) != GC_NONE;
	ASSERT_EQ(hot, kept);
}

/* The next flush would succeed, although the origin may have lost the block. */
TEST_F(journal, a_failed_flush_keeps_a_block_dirty)
{
	struct gc_ledger *l = &journal.ledger;
	u32 slot = write_block(7);

	ASSERT_EQ(0, gc_commit(&journal));
	ASSERT_TRUE(gc_dirty_take(l, slot));
	gc_dirty_put(l, slot, l->doubts, GC_WRITTEN);
	origin.failing = true;
	ASSERT_EQ(-EIO, gc_journal_tick(&journal));
	origin.failing = false;
	ASSERT_EQ(0, gc_journal_tick(&journal));
	ASSERT_EQ(1, l->dirty.count);
	ASSERT_EQ(1, l->troubled);
	ASSERT_TRUE(gc_dirty_take(l, slot));
	gc_dirty_put(l, slot, l->doubts, GC_WRITTEN);
	ASSERT_EQ(0, gc_journal_tick(&journal));
	ASSERT_EQ(0, l->dirty.count);
}

TEST_F(journal, an_origin_may_grow_within_a_sealed_page)
{
	crash();
	memset(origin.bytes, 0, GC_PAGE);
	origin.medium.bytes = ORIGIN_BYTES + GC_SECTOR;
	ASSERT_EQ(0, gc_super_plan(&super, CACHE_BYTES, origin.medium.bytes, 12, false, &error));
	gc_seal_add(&super.seal, ORIGIN_BYTES, true);
	rewrite();
	ASSERT_EQ(0, start());
	origin.medium.bytes = ORIGIN_BYTES + GC_PAGE;
	ASSERT_EQ(0, start());
}

/* Documentation/format.rst gives these. */
TEST(the_fields_stay_where_they_are)
{
	ASSERT_EQ(128, offsetof(struct gc_super, head));
	ASSERT_EQ(160, offsetof(struct gc_super, layout));
	ASSERT_EQ(304, offsetof(struct gc_super, seal));
	ASSERT_EQ(368, offsetof(struct gc_super, seal.places));
	ASSERT_EQ(624, offsetof(struct gc_super, reserved));
	ASSERT_EQ(2048, offsetof(struct gc_super, notes));
	ASSERT_EQ(64, sizeof(struct gc_page));
}

TEST_HARNESS_MAIN
