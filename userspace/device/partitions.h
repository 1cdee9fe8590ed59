/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel makes no partitions of a device-mapper device, so each gets a linear
 * map. Their names and UUIDs are those that kpartx and parted give, and so each tool
 * knows the others' maps. Calls return 0 or -1.
 */
#ifndef DEVICE_PARTITIONS_H
#define DEVICE_PARTITIONS_H

#include "device/dm.h"
#include "device/probe.h"

/* /dev/mapper/NAME1, or NAMEp1 after a digit; for @number 0 the cache itself. */
struct mapper_path partitions_path(const char *name, unsigned int number);

bool partitions_exist(dev_t cache);

/* Makes the maps on the @cache called @name agree with @found, as far as their use allows. */
int partitions_update(const char *name, const struct mapper_table *cache,
		      const struct probe *found, struct error *err);

/* Removes all maps, or none if one of them or the cache is in use. See cache_remove(). */
int partitions_remove(const char *name, dev_t cache, bool deferred, struct error *err);

#endif
