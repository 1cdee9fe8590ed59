// SPDX-License-Identifier: GPL-2.0-only
/*
 * usage: fill-log CACHE ORIGIN_SECTORS
 *
 * Gives a stopped persistent cache, whose origin is not sealed, the log of one that is
 * full of scattered blocks and has crashed. It writes no data, so both devices must be
 * blank. The engine's own journal does the work, through an origin that is not there.
 */
#include <err.h>
#include <fcntl.h>

#include "journal/journal.h"

#define COMMIT_EVERY 128

static struct gc_journal journal;
static struct gc_cache cache;
static int fd;

static int read_cache(struct gc_medium *m, u64 offset, void *data, size_t length)
{
	return pread(fd, data, length, (off_t)offset) == (ssize_t)length ? 0 : -EIO;
}

static int write_cache(struct gc_medium *m, u64 offset, const void *data, size_t length,
		       unsigned int flags)
{
	return pwrite(fd, data, length, (off_t)offset) == (ssize_t)length ? 0 : -EIO;
}

static int flush_nothing(struct gc_medium *m)
{
	return 0;
}

static void fill(u64 blocks)
{
	u64 random = 1;

	while (cache.index.used < cache.index.capacity) {
		u64 block = gc_random(&random) % blocks;
		u32 slot;

		spin_lock(&cache.lock);
		if (gc_cache_read(&cache, block, true, &slot) == GC_MISS)
			gc_cache_filled(&cache, slot, true);
		for (u64 hits = gc_random(&random) % 3; hits; hits--)
			gc_cache_read(&cache, block, true, &slot);
		spin_unlock(&cache.lock);
		if ((cache.index.used % COMMIT_EVERY == 0 ||
		     cache.index.used == cache.index.capacity) &&
		    (gc_settle_origin(&journal) || gc_commit(&journal)))
			errx(1, "cannot write the log");
	}
}

int main(int argc, char **argv)
{
	struct gc_medium device = { 0, read_cache, write_cache, flush_nothing };
	struct gc_medium origin = { .flush = flush_nothing };
	struct gc_policy surroundings = { .model = GC_MODEL_LIVE, .geometry = { 1, 1 } };
	struct gc_error error = { "not enough memory" };

	if (argc != 3)
		errx(2, "needs CACHE and ORIGIN_SECTORS");
	fd = open(argv[1], O_RDWR);
	if (fd < 0)
		err(1, "%s", argv[1]);
	device.bytes = lseek(fd, 0, SEEK_END);
	origin.bytes = strtoull(argv[2], NULL, 10) * GC_SECTOR;
	journal.device = &device;
	journal.origin = &origin;
	if (gc_journal_init(&journal, &error))
		errx(1, "%s", error.text);
	surroundings.capacity = journal.super->layout.slots;
	surroundings.cycle = origin.bytes >> gc_super_block_shift(journal.super);
	if (journal.super->seal.count || surroundings.cycle < 2ULL * surroundings.capacity)
		errx(1, "the origin is sealed, or less than twice as large as the cache");
	if (gc_cache_init(&cache, &surroundings, "fifo", &error) ||
	    gc_ledger_init(&journal.ledger, &cache, NULL) || gc_journal_start(&journal, 0, &error))
		errx(1, "%s", error.text);
	fill(surroundings.cycle);
	if (fsync(fd))
		err(1, "%s", argv[1]);
	return 0;
}
