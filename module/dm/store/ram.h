/* SPDX-License-Identifier: GPL-2.0-only */
/* Cached data in pages of RAM. The origin reads into them, and writes from them, directly. */
#ifndef GC_DM_RAM_H
#define GC_DM_RAM_H

#include "dm/store/store.h"

/* Takes pages for all of the cache's slots. Return: 0 or -ENOMEM. */
int gc_ram_create(struct gc_store *store, struct gc_error *err);

/* Also after a failed or missing gc_ram_create(). */
void gc_ram_destroy(struct gc_store *store);

/* Needs config_lock only. A fatal signal ends its wait for I/O. */
int gc_ram_resize(struct gc_store *store, u32 capacity, struct gc_error *err);

#endif
