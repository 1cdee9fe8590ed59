/* SPDX-License-Identifier: GPL-2.0-only */
/* What blkid finds on a device. */
#ifndef DEVICE_SIGNATURE_H
#define DEVICE_SIGNATURE_H

#include "device/blockdev.h"

/* Refuses a signature on @cache, unless it is provably a cached block. Returns 0 or -1. */
int signature_check(const struct blockdev *cache, const struct blockdev *origin,
		    struct error *err);

/* Erases every signature, so that nothing mistakes cached blocks for the old contents. */
int signature_wipe(const struct blockdev *cache, struct error *err);

/* Of a filesystem, a volume or a partition table, returned by value; empty if there is none. */
struct signature_uuid {
	char text[128];
};

struct signature_uuid signature_uuid(const struct blockdev *device);

#endif
