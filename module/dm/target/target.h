/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The target room owns an instance's settings and devices, and puts the other
 * rooms together. The settings change under both of the cache's locks; the list of
 * instances has a mutex outside those. The instance is freed with its port.
 */
#ifndef GC_DM_TARGET_H
#define GC_DM_TARGET_H

#include "dm/control/control.h"
#include "dm/io/io.h"
#include "settings/settings.h"

/**
 * struct gc_device - a cache over an origin
 * @path: the way of bios
 * @store: where the cached data is
 * @cache: the engine
 * @prefetcher: likewise
 * @port: what descriptors see
 * @settings: as the user gave them
 * @origin: the slow device, until the table goes
 * @cache_dev: the fast one likewise, or NULL for a RAM cache
 * @node: in the list of instances
 * @claims: the two devices, while it is in that list
 * @resumed: it has been made live
 * @held: keep the two open for requests that outlast the table
 * @release_work: waits for those
 */
struct gc_device {
	struct gc_path path;
	struct gc_store store;
	struct gc_cache cache;
	struct gc_prefetcher prefetcher;
	struct gc_port port;
	struct gc_settings settings;
	struct dm_dev *origin;
	struct dm_dev *cache_dev;
	struct list_head node;
	struct block_device *claims[2];
	bool resumed;
	void *held[2];
	struct work_struct release_work;
};

#endif
