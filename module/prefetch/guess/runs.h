/* SPDX-License-Identifier: GPL-2.0-only */
/* Sequential and strided runs. Under the cache's lock. */
#ifndef GC_PREFETCH_RUNS_H
#define GC_PREFETCH_RUNS_H

#include "prefetch/guess/guess.h"

/**
 * gc_runs_note() - continue or start a run, and wish for what follows it
 * @g: the guesser
 * @block: the block
 * @fetched: it was not cached beforehand
 * @writing: it is being written
 *
 * Return: false if the run is a long scan.
 */
bool gc_runs_note(struct gc_guesser *g, u64 block, bool fetched, bool writing);

#endif
