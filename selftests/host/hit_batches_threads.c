// SPDX-License-Identifier: GPL-2.0-only
/* Hits are served without the lock, and yet a hint stream hears of them all, in time. */
#include "kselftest_harness.h"

#include "array_model.h"

/* More than a batch holds, and than a new stream has credit for. */
#define BLOCKS 500

static unsigned int processor;

/* Stands in for libc's, so that a test says where its reader runs. */
int sched_getcpu(void)
{
	return (int)processor;
}

FIXTURE(cached) {
	struct array *array;
	struct gc_stream *stream;
};

/* The blocks are cached before they are hinted, so most are still the policy's. */
FIXTURE_SETUP(cached)
{
	u64 blocks[BLOCKS];

	for (u32 n = 0; n < BLOCKS; n++)
		blocks[n] = n;
	self->array = array_create(4 * BLOCKS, 1, "lru", 0);
	array_read_all(self->array, blocks, BLOCKS);
	self->stream = array_hint(self->array, blocks, BLOCKS);
	ASSERT_LT(self->stream->held.count, BLOCKS / 10);
}

FIXTURE_TEARDOWN(cached)
{
	array_destroy(self->array);
}

static void hit(struct gc_cache *c, u64 block)
{
	bool delivered;
	u32 slot = gc_cache_hit(c, block, 0, &delivered);

	if (slot == GC_NONE)
		abort();
	gc_cache_unpin(c, slot);
}

struct reader {
	pthread_t thread;
	struct gc_cache *cache;
	atomic_t reads;
};

static void *read_all(void *argument)
{
	struct reader *reader = argument;

	for (int n = 0; n < BLOCKS; n++) {
		hit(reader->cache, n);
		atomic_set(&reader->reads, n + 1);
	}
	return NULL;
}

TEST_F(cached, no_hit_is_lost_while_the_lock_is_held)
{
	struct gc_cache *c = &self->array->cache;
	struct reader reader = { .cache = c };
	int seen;

	spin_lock(&c->lock);
	ASSERT_EQ(pthread_create(&reader.thread, NULL, read_all, &reader), 0);
	/* Until the reader has ended, or waits for the lock. */
	do {
		seen = atomic_read(&reader.reads);
		msleep(50);
	} while (!seen || seen != atomic_read(&reader.reads));
	spin_unlock(&c->lock);
	pthread_join(reader.thread, NULL);

	gc_cache_deliver(c);
	EXPECT_EQ(self->stream->matched, BLOCKS);
	EXPECT_EQ(self->stream->skipped, 0);
}

TEST_F(cached, hits_left_on_another_processor_are_not_overtaken)
{
	for (u32 n = 0; n < BLOCKS; n++) {
		processor = n >= 10;
		hit(&self->array->cache, n);
	}
	gc_cache_deliver(&self->array->cache);
	EXPECT_EQ(self->stream->matched, BLOCKS);
	EXPECT_EQ(self->stream->skipped, 0);
}

TEST_F(cached, hits_spread_over_many_processors_stay_in_order)
{
	for (u32 n = 0; n < BLOCKS; n++) {
		processor = (BLOCKS - n) / 20;
		hit(&self->array->cache, n);
	}
	gc_cache_deliver(&self->array->cache);
	EXPECT_EQ(self->stream->matched, BLOCKS);
	EXPECT_EQ(self->stream->skipped, 0);
}

TEST_HARNESS_MAIN
