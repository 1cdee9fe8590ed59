/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading around a miss. Under the cache's lock. */
#ifndef GC_PREFETCH_CLUSTER_H
#define GC_PREFETCH_CLUSTER_H

#include "prefetch/guess/guess.h"

/* Adds neighbours that are likely to be read to the @fetch of an unhinted miss. */
void gc_fetch_widen(struct gc_guesser *g, struct gc_fetch *fetch);

#endif
