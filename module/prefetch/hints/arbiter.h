/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whose turn is it? The schedulers of Feuerstein and Strejilevich de Loma, for
 * up to 32 threads. Time is counted in turns. The caller locks.
 */
#ifndef GC_PREFETCH_ARBITER_H
#define GC_PREFETCH_ARBITER_H

#include <graycache/base.h>

/**
 * enum gc_scheduler - how turns are given
 * @GC_RRFWF: one to each thread, round robin
 * @GC_AFWF: all to one thread until its phase ends, then to the next
 */
enum gc_scheduler {
	GC_RRFWF,
	GC_AFWF,
};

/**
 * struct gc_arbiter - a scheduler; zero it and set the first two fields
 * @scheduler: which
 * @bound: most turns that a thread waits, or 0 for no limit. It holds if it is
 *	at least the number of other threads.
 * @cursor: the search for the next thread starts here
 * @waiting: threads that wanted the last turn
 * @clock: turns given
 * @longest_wait: so far
 * @since: when each waiting thread began to wait
 */
struct gc_arbiter {
	enum gc_scheduler scheduler;
	u64 bound;

	u32 cursor;
	u32 waiting;
	u64 clock;
	u64 longest_wait;
	u64 since[GRAYCACHE_MAX_STREAMS];
};

/* The thread that should have the next turn. @ready has a bit for each, and one is set. */
u32 gc_arbiter_choose(const struct gc_arbiter *a, u32 ready);

/* The thread whose phase it is, or would be, under GC_AFWF. */
u32 gc_arbiter_favourite(const struct gc_arbiter *a, u32 ready);

/* Records that @thread, one of @ready, took a turn. */
void gc_arbiter_serve(struct gc_arbiter *a, u32 thread, u32 ready);

/* Passes the phase on from @thread to the next. */
void gc_arbiter_end_phase(struct gc_arbiter *a, u32 thread);

#endif
