/* SPDX-License-Identifier: GPL-2.0-only */
/* Planning a stream's window by duality. Under the cache's lock. */
#ifndef GC_PREFETCH_PLAN_H
#define GC_PREFETCH_PLAN_H

#include "prefetch/hints/stream.h"

/* Does a bounded piece of a pass. Return: true if more is left. */
bool gc_stream_plan(struct gc_stream *s);

#endif
