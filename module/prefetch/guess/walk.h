/* SPDX-License-Identifier: GPL-2.0-only */
/* A walk of <graycache/walk.h> for those who have the graphs at hand, and no policy. */
#ifndef GC_PREFETCH_WALK_H
#define GC_PREFETCH_WALK_H

#include <graycache/walk.h>

#include "prefetch/guess/graph.h"

/* gc_walk_step(); @graphs may be NULL. */
bool gc_walk_graphs(struct gc_walk *walk, const struct gc_graphs *graphs);

#endif
