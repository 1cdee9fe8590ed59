/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The word "attached": the origin is a layer that carries the mapped device's own
 * former table, and that is set to be removed at its last close. The device's
 * manager knows nothing of it, and may replace or remove our table at any time.
 * These may sleep.
 */
#ifndef GC_DM_LAYER_H
#define GC_DM_LAYER_H

#include <linux/blkdev.h>

#include "dm/base.h"

#define GC_LAYER_WORD "attached"
#define GC_LAYER_MAX_BELOW 8

/**
 * struct gc_layer - what the word says
 * @attached: it was given
 * @count: of @below
 * @below: the manager's own devices under the layer. It finds them by the table's
 *	dependencies, and would else leave them behind when it removes the device.
 */
struct gc_layer {
	bool attached;
	unsigned int count;
	struct dm_dev *below[GC_LAYER_MAX_BELOW];
};

/* @list is DEVICE[,DEVICE]... or NULL. Return: 0 or an errno; gc_layer_put() is due either way. */
int gc_layer_get(struct gc_layer *layer, struct dm_target *ti, char *list, struct gc_error *err);
void gc_layer_put(struct gc_layer *layer, struct dm_target *ti);

/* Puts @origin, and gives it a moment to go, as the manager will next remove what is below. */
void gc_layer_put_origin(struct dm_target *ti, struct dm_dev *origin);

#endif
