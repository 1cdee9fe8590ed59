/* SPDX-License-Identifier: GPL-2.0-only */
/* Stopping a persistent cache. Calls return 0 or -1. */
#ifndef PERSIST_STOP_H
#define PERSIST_STOP_H

#include "lib/internal.h"
#include "persist/persist.h"

/**
 * struct running - a cache that is up
 * @origin: its path
 * @cache: likewise
 * @device: its own number
 * @settings: as they are now
 * @dirty: blocks
 * @persistent: it is
 * @healthy: its journal runs, and both devices work
 * @read_only: it cannot write back
 */
struct running {
	struct lgc_text origin;
	struct lgc_text cache;
	dev_t device;
	struct settings settings;
	uint64_t dirty;
	bool persistent;
	bool healthy;
	bool read_only;
};

int stop_read(struct running *running, const char *name, struct error *err);

/* Removes the cache once nothing is dirty. After a failure it runs on as it did. */
int stop_clean(const struct running *running, const struct persist_job *job, bool deferred,
	       struct error *err);

#endif
