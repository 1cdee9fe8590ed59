/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cache inside a device-mapper volume that is in use. The volume's table moves to
 * a hidden device, the layer, and the volume gets a graycache table over that. The
 * layer is set to go at its last close, so whoever replaces or removes the
 * volume's table, LVM included, removes the cache whole. Calls return 0 or -1.
 */
#ifndef DEVICE_ATTACH_H
#define DEVICE_ATTACH_H

#include "device/cache.h"

/* @spec->name is the volume's, and @spec->origin is unused. @note may receive a caution. */
int attach_cache(const struct cache_spec *spec, struct error *note, struct error *err);

/* Gives the volume its own table back. */
int attach_undo(const char *name, struct error *err);

#endif
