/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One instance of the target.
 *
 * The cache's locks (core/cache.h) cover this structure too. The list of
 * devices has a mutex outside them, and gc_device.record_lock is innermost.
 * Bios end in interrupts, so whatever needs the lock then is left to a worker.
 *
 * The table holds one reference, and each stream or recorder another. When the
 * table goes, all but the structure itself is freed: check gc_device.gone under
 * either of the cache's locks before touching anything else.
 */
#ifndef GC_DM_DEVICE_H
#define GC_DM_DEVICE_H

#include <linux/device-mapper.h>
#include <linux/kref.h>
#include <linux/llist.h>
#include <linux/mempool.h>

#include "settings/settings.h"

#define DM_MSG_PREFIX "graycache"

#define GC_IO_BUCKET_BITS 8

struct gc_io;

/**
 * struct gc_submitter - I/O that nobody waits for yet, on its way to one disk
 * @work: submits it; a full disk blocks this one worker and nothing else
 * @bios: of each struct gc_io; under the cache's lock
 * @dev: the device
 * @submit: called for each
 */
struct gc_submitter {
	struct work_struct work;
	struct bio_list bios;
	struct gc_device *dev;
	void (*submit)(struct gc_io *io);
};

/**
 * struct gc_lane - one disk's prefetches, from the choice to the answer
 * @submitter: on their way out
 * @late: hinted reads that wait for room; under the cache's lock
 * @ended: those that the disk has answered; a lock-free list
 * @work: takes them in
 * @flying: those not answered yet
 * @unseen: answers since @work was last queued
 * @awaited: those, answered or not, that a reader is waiting for
 */
struct gc_lane {
	struct gc_submitter submitter;
	struct bio_list late;
	struct llist_head ended;
	struct work_struct work;
	atomic_t flying;
	atomic_t unseen;
	atomic_t awaited;
};

/**
 * struct gc_device - a cache over an origin
 * @origin: the slow device
 * @cache_dev: the fast one, or NULL for a RAM cache
 * @cache_start: its sector at which slot 0 lies
 * @store: where the cached data is
 * @pages: a RAM cache's; they stay in place while their slot is busy
 * @checksums: one for each slot, or NULL; likewise
 * @block_shift: log2 of the bytes in a block
 * @devt: of the mapped device
 * @origin_blocks: whole blocks; a partial one at the end is never cached
 * @size: in bytes
 * @recording: @recorders is not empty; read without a lock
 * @cache: the engine
 * @prefetcher: likewise
 * @settings: changed under both of the cache's locks
 * @running: not suspended
 * @failed: the cache device has failed; set without a lock
 * @gone: see above
 * @ios: fills in flight, hashed by their first block's run
 * @nr_ios: all struct gc_io
 * @io_pages: bounce pages in them
 * @idle: woken when @nr_ios reaches 0
 * @io_set: for struct gc_io
 * @store_set: for writes to the cache device
 * @bounce_pool: pages between the origin and the cache device
 * @workers: for all that I/O waits on
 * @pump_work: looks for prefetches
 * @plan_work: plans, for as long as it takes
 * @planning: @plan_work is queued or running
 * @fail_work: empties a failed cache
 * @lanes: one for each disk
 * @storer: writes to the cache device
 * @origin_reads: requests; atomic, like the four below
 * @origin_writes: requests
 * @origin_errors: requests
 * @cache_errors: requests
 * @checksum_errors: blocks
 * @record_lock: for @recorders and their buffers
 * @recorders: see record.c
 * @refs: see above
 * @node: in the list of devices
 * @current_table: of the instances with this @devt, the last to be resumed
 */
struct gc_device {
	struct dm_dev *origin;
	struct dm_dev *cache_dev;
	sector_t cache_start;
	const struct gc_store *store;
	struct page **pages;
	u32 *checksums;
	unsigned int block_shift;
	dev_t devt;
	u64 origin_blocks;
	u64 size;
	bool recording;

	struct gc_cache cache;
	struct gc_prefetcher prefetcher;
	struct gc_settings settings;
	bool running;
	bool failed;
	bool gone;

	struct hlist_head ios[1 << GC_IO_BUCKET_BITS];
	u32 nr_ios;
	u32 io_pages;
	wait_queue_head_t idle;
	struct bio_set io_set;
	struct bio_set store_set;
	mempool_t bounce_pool;

	struct workqueue_struct *workers;
	struct work_struct pump_work;
	struct work_struct plan_work;
	bool planning;
	struct work_struct fail_work;
	struct gc_lane *lanes;
	struct gc_submitter storer;

	atomic64_t origin_reads;
	atomic64_t origin_writes;
	atomic64_t origin_errors;
	atomic64_t cache_errors;
	atomic64_t checksum_errors;

	spinlock_t record_lock;	/* see above */
	struct list_head recorders;

	struct kref refs;
	struct list_head node;
	bool current_table;
};

static inline u32 gc_block_pages(const struct gc_device *dev)
{
	return 1U << (dev->block_shift - PAGE_SHIFT);
}

static inline sector_t gc_sector_of(const struct gc_device *dev, u64 block)
{
	return block << (dev->block_shift - SECTOR_SHIFT);
}

static inline u64 gc_block_of(const struct gc_device *dev, sector_t sector)
{
	return sector >> (dev->block_shift - SECTOR_SHIFT);
}

/* Blocks that a hint stream looks ahead unless told otherwise. */
static inline u32 gc_default_window(u32 capacity)
{
	return clamp_t(u64, 8ULL * capacity, 1U << 12, 1U << 20);
}

/* May sleep; no lock. */
static inline void gc_drop_blocks(struct gc_device *dev, u64 first, u64 last)
{
	spin_lock(&dev->cache.lock);
	gc_cache_invalidate(&dev->cache, first, last);
	spin_unlock(&dev->cache.lock);
}

/* target.c */
extern struct target_type gc_target;

/* control.c */
extern struct miscdevice gc_control;

/* devices.c: the list of instances */

/* Lists @dev, unless another mapped device uses its origin or cache. Return: 0 or -EBUSY. */
int gc_device_list(struct gc_device *dev, struct gc_error *err);
void gc_device_unlist(struct gc_device *dev);
void gc_device_make_current(struct gc_device *dev);

/* The cache that the caller's @fd has open for reading, for gc_device_put(); or an ERR_PTR. */
struct gc_device *gc_device_get(int fd, struct gc_error *err);
void gc_device_put(struct gc_device *dev);

/* While it is set, all caches are empty and stay so. */
extern bool gc_hibernating;
int gc_power_event(struct notifier_block *notifier, unsigned long event, void *unused);

/* explain.c */

/* Keeps a cause for the calling thread. Return: a copy that outlives the caller. */
char *gc_explain_keep(const struct gc_error *err);

/* Takes the calling thread's cause, or an empty one. */
void gc_explain_take(struct gc_error *err);

/* message.c */

/* Puts @settings into effect, or fails and changes nothing. Needs config_lock only. */
int gc_apply_settings(struct gc_device *dev, const struct gc_settings *settings,
		      struct gc_error *err);

/* Drops all blocks and trusts the cache device again. May sleep, no lock. */
void gc_start_afresh(struct gc_device *dev);
int gc_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
	       unsigned int maxlen);

/* status.c */
void gc_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
	       unsigned int maxlen);

/* pump.c */
int gc_pump_init(struct gc_device *dev);

/* Starts all prefetches that can start. Needs the lock. */
void gc_pump(struct gc_device *dev);

/* The same, for a caller without the lock. */
void gc_pump_now(struct gc_device *dev);

/* Has a worker do that, if there is a point. With or without the lock. */
void gc_pump_later(struct gc_device *dev);

/* record.c */

/* Notes a read, or with @more the first part of one. */
void gc_record(struct gc_device *dev, const struct bio *bio, bool more);
void gc_recorders_hang_up(struct gc_device *dev);

#endif
