// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch/hints/arbiter.h"

static u64 wait_of(const struct gc_arbiter *a, u32 thread)
{
	return a->waiting & BIT(thread) ? a->clock - a->since[thread] : 0;
}

u32 gc_arbiter_favourite(const struct gc_arbiter *a, u32 ready)
{
	u32 from_cursor = ready & (U32_MAX << a->cursor);

	return __ffs(from_cursor ?: ready);
}

static u32 longest_waiting(const struct gc_arbiter *a, u32 threads)
{
	u32 oldest = __ffs(threads);

	for (; threads; threads &= threads - 1)
		if (wait_of(a, __ffs(threads)) > wait_of(a, oldest))
			oldest = __ffs(threads);
	return oldest;
}

/* If another thread went first, and then @others in order of their waits, would one be late? */
static bool overdue(const struct gc_arbiter *a, u32 others)
{
	for (u32 turns = 1; others; turns++) {
		u32 thread = longest_waiting(a, others);

		if (wait_of(a, thread) + turns > a->bound)
			return true;
		if (wait_of(a, thread) + turns + hweight32(others) <= a->bound)
			break;
		others &= ~BIT(thread);
	}
	return false;
}

/* Serving the longest waiter is always safe, and that may be the favourite itself. */
u32 gc_arbiter_choose(const struct gc_arbiter *a, u32 ready)
{
	u32 thread = gc_arbiter_favourite(a, ready);

	if (a->bound && a->scheduler == GC_AFWF && overdue(a, ready & ~BIT(thread)))
		return longest_waiting(a, ready);
	return thread;
}

void gc_arbiter_end_phase(struct gc_arbiter *a, u32 thread)
{
	a->cursor = (thread + 1) % GRAYCACHE_MAX_STREAMS;
}

void gc_arbiter_serve(struct gc_arbiter *a, u32 thread, u32 ready)
{
	for (u32 new = ready & ~a->waiting; new; new &= new - 1)
		a->since[__ffs(new)] = a->clock;
	a->waiting = ready;
	a->longest_wait = max(a->longest_wait, wait_of(a, thread));
	a->since[thread] = ++a->clock;
	if (a->scheduler == GC_RRFWF)
		gc_arbiter_end_phase(a, thread);
}
