// SPDX-License-Identifier: GPL-2.0-only
#include "crash/world.h"

static void pause_here(void)
{
	crash_point();
	if (world.interleave)
		world.interleave();
}

static struct device *device_of(const struct gc_medium *m)
{
	return m == &world.cache_medium ? &world.cache : &world.origin;
}

static int read_medium(struct gc_medium *m, u64 offset, void *data, size_t length)
{
	memcpy(data, device_of(m)->visible + offset, length);
	return 0;
}

static void flush(struct device *d, enum rule rule)
{
	u64 begun = device_flush_begin(d);

	pause_here();
	if (obeys(rule))
		device_flush_end(d, begun);
}

static int flush_medium(struct gc_medium *m)
{
	flush(device_of(m), m == &world.cache_medium ? CACHE_FLUSH :
			    world.machine->settling ? SETTLE_FLUSH : world.origin_flush);
	return 0;
}

static int write_origin(struct gc_medium *m, u64 offset, const void *data, size_t length,
			unsigned int flags)
{
	device_end(&world.origin, device_submit(&world.origin, offset, data, length, false), false);
	pause_here();
	return 0;
}

static int write_cache(struct gc_medium *m, u64 offset, const void *data, size_t length,
		       unsigned int flags)
{
	bool super = offset < GC_MARGIN, first = flags & GC_PREFLUSH;
	enum rule fua = !super ? LOG_FUA : first ? FIRST_SUPER_FUA : SECOND_SUPER_FUA;
	u64 id;

	if (flags & GC_PREFLUSH)
		flush(&world.cache, super ? SUPER_PREFLUSH : LOG_PREFLUSH);
	if (super && !obeys(SUPER_ORDER))
		offset = GC_SUPER_OFFSET(0) + GC_SUPER_OFFSET(1) - offset;
	/* A superblock that says RUNNING vouches for the seal; later flushes are for stamps. */
	if (super && world.origin_flush == SEAL_FLUSH)
		world.origin_flush = STAMP_FLUSH;
	world.super_writes += super;
	id = device_submit(&world.cache, offset, data, length, true);
	pause_here();
	device_end(&world.cache, id, (flags & GC_FUA) && obeys(fua));
	if (super && !first)
		world.super_writes = 0;
	pause_here();
	return 0;
}

void media_init(void)
{
	world.cache_medium = (struct gc_medium){ world.cache.image.bytes, read_medium, write_cache,
						 flush_medium };
	world.origin_medium = (struct gc_medium){ world.origin.image.bytes, read_medium,
						  write_origin, flush_medium };
}
