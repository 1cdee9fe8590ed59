/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The page cache of the devices below, which our bios go past. The kernel writes
 * it out and drops it only at a device's last close, and a disk and each of its
 * partitions have their own. These may sleep.
 */
#ifndef GC_DM_PAGE_CACHE_H
#define GC_DM_PAGE_CACHE_H

#include <linux/blkdev.h>

/* Do the two have a sector in common? Either may be NULL. */
bool gc_overlap(struct block_device *a, struct block_device *b);

/* Writes out what is dirty, which would else land behind the cache's back. */
void gc_page_cache_write(struct block_device *bdev);

/* Drops what is clean, which a later partial write would else bring back. */
void gc_page_cache_drop(struct block_device *bdev);

#endif
