/* SPDX-License-Identifier: GPL-2.0-only */
/* What a device holds, as far as the layers above a cache care. It is read through blkid. */
#ifndef DEVICE_PROBE_H
#define DEVICE_PROBE_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define PROBE_MAX_PARTITIONS 256

/* @start and @length are in sectors of 512 bytes. Number 0 is the whole device. */
struct probe_part {
	unsigned int number;
	uint64_t start;
	uint64_t length;
	char type[32];
};

/**
 * struct probe - a device's contents
 * @count: of @parts
 * @parts: its partitions; or, if it has no table, the whole of it. A type is blkid's, or empty.
 */
struct probe {
	size_t count;
	struct probe_part parts[PROBE_MAX_PARTITIONS];
};

/* Returns 0, or -1 if the device cannot be read. */
int probe_device(dev_t device, struct probe *found);

#endif
