/* SPDX-License-Identifier: GPL-2.0-only */
/* The list of all instances: who uses which device. No lock. */
#ifndef GC_DM_CLAIMS_H
#define GC_DM_CLAIMS_H

#include <linux/notifier.h>

#include "dm/target/target.h"

/* Lists @dev, unless another mapped device uses its origin or cache. Return: 0 or an errno. */
int gc_claim_devices(struct gc_device *dev, struct gc_error *err);
void gc_release_devices(struct gc_device *dev);

/* Is an earlier table still writing to one of @dev's devices? */
bool gc_devices_in_use(struct gc_device *dev);

/* Keeps all caches empty over a hibernation. */
int gc_power_event(struct notifier_block *notifier, unsigned long event, void *unused);

#endif
