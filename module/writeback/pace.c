// SPDX-License-Identifier: GPL-2.0-only
#include "writeback/pace.h"

/*
 * Over the band the delay doubles so often, from a microsecond. Wherever the origin's
 * rate lies in that range, writers settle at it, with no estimate that could be wrong.
 */
#define DOUBLINGS 14
#define FRACTION 8
#define LEAST_DELAY 4
#define MOST_DELAY 100000

#define AUTO_CUTOFF (4U << 20)
/* The origin is no quicker for smaller writes in a row than for scattered ones. */
#define AUTO_LEAST (32U << 10)
/* A run that is flushed more often than this is a log, whose writer waits for each piece. */
#define LOG_PIECE BIT(20)

u32 gc_pace_delay(const struct gc_ledger *l, u32 blocks)
{
	u32 band = gc_pace_band(l), from = l->most_dirty - band;
	u32 pending = l->dirty.count - l->written, power;
	u64 delay;

	if (pending <= from || !band)
		return 0;
	power = div_u64((u64)min(pending - from, band) * DOUBLINGS << FRACTION, band);
	delay = (u64)blocks * (BIT(FRACTION) + power % BIT(FRACTION)) << (power >> FRACTION);
	delay >>= FRACTION;
	return delay < LEAST_DELAY ? 0 : min_t(u64, delay, MOST_DELAY);
}

void gc_write_runs_tune(struct gc_write_runs *r, u64 cutoff)
{
	r->cutoff = cutoff == U64_MAX ? AUTO_CUTOFF : cutoff;
	r->least = cutoff == U64_MAX ? AUTO_LEAST : 0;
}

/* The run that ends at @offset, or else the last. */
static u32 find(const struct gc_write_runs *r, u64 offset)
{
	u32 n = 0;

	while (n < GC_WRITE_RUNS - 1 && r->runs[n].end != offset)
		n++;
	return n;
}

bool gc_write_runs_long(const struct gc_write_runs *r, u64 offset, u32 length)
{
	const struct gc_write_run *run = &r->runs[find(r, offset)];

	return r->cutoff && length >= r->least && run->end == offset && run->length >= r->cutoff;
}

void gc_write_runs_note(struct gc_write_runs *r, u64 offset, u32 length, u32 taken)
{
	u32 n = find(r, offset);
	struct gc_write_run run = r->runs[n];

	if (run.end != offset && length < r->least)
		return;
	if (run.end != offset)
		run = (struct gc_write_run){};
	run.end = offset + taken;
	run.length += length < r->least ? 0 : taken;
	run.unflushed += taken;
	memmove(r->runs + 1, r->runs, n * sizeof(run));
	r->runs[0] = run;
}

void gc_write_runs_flushed(struct gc_write_runs *r)
{
	for (struct gc_write_run *run = r->runs; r->least && run < r->runs + GC_WRITE_RUNS; run++) {
		if (run->unflushed && run->unflushed < LOG_PIECE)
			run->length = 0;
		run->unflushed = 0;
	}
}
