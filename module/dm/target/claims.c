// SPDX-License-Identifier: GPL-2.0-only
#include <linux/suspend.h>

#include "dm/io/fill.h"
#include "dm/io/path.h"
#include "dm/target/claims.h"
#include "dm/target/page_cache.h"

static DEFINE_MUTEX(devices_lock);
static LIST_HEAD(devices);

static bool uses(const struct gc_device *dev, struct block_device *bdev)
{
	return gc_overlap(dev->claims[0], bdev) || gc_overlap(dev->claims[1], bdev);
}

/* Device-mapper lets its tables share devices, and a disk with its partitions. */
static int check_conflicts(const struct gc_device *dev, struct gc_error *err)
{
	struct block_device *origin = dev->claims[0], *cache = dev->claims[1];
	const struct gc_device *other;

	if (gc_overlap(origin, cache))
		return gc_fail(err, -EINVAL, "the cache device overlaps the origin");
	list_for_each_entry(other, &devices, node) {
		dev_t devt = other->port.devt;

		/* Two tables of one device are never live together. */
		if (devt != dev->port.devt && (uses(other, origin) || uses(other, cache)))
			return gc_fail(err, -EBUSY, "the %s is in use by the cache %u:%u",
				       uses(other, origin) ? "origin" : "cache device", MAJOR(devt),
				       MINOR(devt));
	}
	return 0;
}

int gc_claim_devices(struct gc_device *dev, struct gc_error *err)
{
	int ret;

	dev->claims[0] = dev->origin->bdev;
	dev->claims[1] = dev->store.bdev;
	mutex_lock(&devices_lock);
	ret = check_conflicts(dev, err);
	if (!ret)
		list_add_tail(&dev->node, &devices);
	mutex_unlock(&devices_lock);
	return ret;
}

void gc_release_devices(struct gc_device *dev)
{
	mutex_lock(&devices_lock);
	list_del_init(&dev->node);
	mutex_unlock(&devices_lock);
}

bool gc_devices_in_use(struct gc_device *dev)
{
	struct gc_device *other;
	bool in_use = false;

	mutex_lock(&devices_lock);
	list_for_each_entry(other, &devices, node)
		if (other != dev && READ_ONCE(other->resumed) && uses(dev, other->claims[1]))
			in_use |= gc_path_is_storing(&other->path);
	mutex_unlock(&devices_lock);
	return in_use;
}

/* Another kernel runs before this one wakes, and may change any origin or cache device. */
int gc_power_event(struct notifier_block *notifier, unsigned long event, void *unused)
{
	struct gc_device *dev;

	if (event != PM_HIBERNATION_PREPARE && event != PM_POST_HIBERNATION)
		return NOTIFY_DONE;
	WRITE_ONCE(gc_fills_barred, event == PM_HIBERNATION_PREPARE);
	mutex_lock(&devices_lock);
	list_for_each_entry(dev, &devices, node)
		if (READ_ONCE(dev->resumed) && event == PM_HIBERNATION_PREPARE)
			gc_drop_blocks(&dev->cache, 0, U64_MAX);
	mutex_unlock(&devices_lock);
	return NOTIFY_OK;
}
