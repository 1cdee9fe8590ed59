/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps a new cache off the devices of a stopped one, which show no signature. Return: 0 or -1. */
#ifndef PERSIST_GUARD_H
#define PERSIST_GUARD_H

#include "device/blockdev.h"

int guard_origin(const struct blockdev *origin, struct error *err);

/* If @force, it erases a persistent cache that has no dirty blocks. */
int guard_cache(const struct blockdev *cache, bool force, struct error *err);

#endif
