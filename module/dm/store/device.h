/* SPDX-License-Identifier: GPL-2.0-only */
/* A cache device. After any error that is its own, it is no longer trusted. */
#ifndef GC_DM_STORE_DEVICE_H
#define GC_DM_STORE_DEVICE_H

#include "dm/store/store.h"

void gc_store_use_device(struct gc_store *store, struct block_device *bdev);

/* It has failed a request for private pages. Any context. */
void gc_store_fail(struct gc_store *store);

/* Drops all clean blocks, and trusts the cache device again. May sleep; no lock. */
void gc_store_reset(struct gc_store *store);

/* Waits for what gc_store_fail() has set off. */
void gc_store_settle(struct gc_store *store);

#endif
