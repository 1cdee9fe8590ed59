/* SPDX-License-Identifier: GPL-2.0-only */
/* What tells one block device from another when their names change. */
#ifndef DEVICE_IDENTITY_H
#define DEVICE_IDENTITY_H

#include "device/blockdev.h"

/**
 * struct identity - a device as it was last seen; a digest is 0 where there is no text
 * @path: digest of what the user called it
 * @bytes: its size
 * @hardware: digest of its WWID, serial number or the like, and of a partition's number
 * @contents: digest of the UUID that blkid finds on it; for an origin only
 */
struct identity {
	uint64_t path;
	uint64_t bytes;
	uint64_t hardware;
	uint64_t contents;
};

/* sum = gc_mix(sum + byte + 1) over the text, from 0. Labels store it. */
uint64_t identity_digest(const char *text);

/* Two digests that are known, and the same. */
static inline bool identity_agrees(uint64_t a, uint64_t b)
{
	return a && a == b;
}

uint64_t identity_hardware(dev_t device);
uint64_t identity_contents(const struct blockdev *device);

/* All but the contents, which take reading. */
struct identity identity_of(const struct blockdev *device);

/*
 * Calls @visit for each device that a cache could be made of, until it returns
 * true. The device's path lasts only for the call. Return: whether it did.
 */
bool identity_search(bool (*visit)(const struct blockdev *device, void *context), void *context);

#endif
