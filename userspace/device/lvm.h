/* SPDX-License-Identifier: GPL-2.0-only */
/* What can be known of LVM without running it. */
#ifndef DEVICE_LVM_H
#define DEVICE_LVM_H

#include <stdbool.h>
#include <sys/types.h>

#include "util/error.h"

/* A volume's device-mapper UUID is this, the ids of its group and of itself, and any suffix. */
#define LVM_UUID_PREFIX "LVM-"
#define LVM_ID_LENGTH 32

/* The names of a volume and its group, returned by value; empty if the device is not LVM's. */
struct lvm_names {
	char group[128];
	char volume[128];
};

struct lvm_names lvm_names_of(dev_t device);
bool lvm_is_volume(dev_t device);
bool lvm_same_group(dev_t a, dev_t b);

/* Waits until no LVM command is at work on @group, and keeps them off. Return: an fd, or -1. */
int lvm_lock(const char *group, struct error *err);

#endif
