// SPDX-License-Identifier: GPL-2.0-only
#include "dm/base.h"
#include "dm/target/page_cache.h"

bool gc_overlap(struct block_device *a, struct block_device *b)
{
	return a && b && a->bd_disk == b->bd_disk &&
	       get_start_sect(a) < get_start_sect(b) + bdev_nr_sectors(b) &&
	       get_start_sect(b) < get_start_sect(a) + bdev_nr_sectors(a);
}

static void visit_views(struct block_device *bdev, void (*visit)(struct block_device *view))
{
	struct block_device *view;
	unsigned long index;

	rcu_read_lock();
	xa_for_each(&bdev->bd_disk->part_tbl, index, view) {
		if (!kobject_get_unless_zero(&view->bd_device.kobj))
			continue;
		rcu_read_unlock();
		if (gc_overlap(bdev, view))
			visit(view);
		put_device(&view->bd_device);
		rcu_read_lock();
	}
	rcu_read_unlock();
}

/* A page that cannot be written is no longer dirty either, and its writer is told by fsync(). */
static void write_view(struct block_device *view)
{
	if (sync_blockdev(view))
		DMWARN("cannot write out the page cache of %u:%u", MAJOR(view->bd_dev),
		       MINOR(view->bd_dev));
}

void gc_page_cache_write(struct block_device *bdev)
{
	visit_views(bdev, write_view);
}

void gc_page_cache_drop(struct block_device *bdev)
{
	visit_views(bdev, invalidate_bdev);
}
