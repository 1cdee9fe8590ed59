/* SPDX-License-Identifier: GPL-2.0-only */
/* Which writes wait, and which go around the cache. Under the cache's lock. */
#ifndef GC_WRITEBACK_PACE_H
#define GC_WRITEBACK_PACE_H

#include "journal/ledger.h"

/* The dirty blocks below the limit over which writers slow down. */
static inline u32 gc_pace_band(const struct gc_ledger *l)
{
	return l->most_dirty / 8;
}

/* Microseconds by which to delay the end of a write that has made so many @blocks dirty. */
u32 gc_pace_delay(const struct gc_ledger *l, u32 blocks);

#define GC_WRITE_RUNS 8

/**
 * struct gc_write_run - writes that follow one another; in bytes
 * @end: of the last
 * @length: of those that count
 * @unflushed: of all since the last flush
 */
struct gc_write_run {
	u64 end;
	u64 length;
	u64 unflushed;
};

/**
 * struct gc_write_runs - the latest runs
 * @cutoff: bytes after which one is long; 0 for never
 * @least: bytes that a write must have to count
 * @runs: see there
 */
struct gc_write_runs {
	u64 cutoff;
	u32 least;
	struct gc_write_run runs[GC_WRITE_RUNS];
};

/* @cutoff is in bytes, 0 for off, or U64_MAX for a choice that spares logs and small writes. */
void gc_write_runs_tune(struct gc_write_runs *r, u64 cutoff);

/* Does a write of @length at @offset go on with a long run? */
bool gc_write_runs_long(const struct gc_write_runs *r, u64 offset, u32 length);

/* The first @taken bytes of such a write are under way. */
void gc_write_runs_note(struct gc_write_runs *r, u64 offset, u32 length, u32 taken);

/* There has been a flush. */
void gc_write_runs_flushed(struct gc_write_runs *r);

#endif
