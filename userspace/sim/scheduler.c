// SPDX-License-Identifier: GPL-2.0-only
/* AFWF and RRFWF, over any policy. */
#include "core/registry.h"
#include "sim/threads.h"

#define DEFAULT_SCHEDULER "rrfwf"

int threads_check(const struct sim_job *job, size_t threads, struct error *err)
{
	if (threads > GRAYCACHE_MAX_STREAMS)
		return error_set(err, "the threads model takes at most %u traces, not %zu",
				 GRAYCACHE_MAX_STREAMS, threads);
	if (job->fairness && job->fairness < threads - 1)
		return error_set(err, "one of %zu traces must wait for %zu, so no --fairness %llu",
				 threads, threads - 1, job->fairness);
	return 0;
}

static bool counts_rows(const char *spec)
{
	const struct gc_policy_type *type = sim_policy_builtin(spec);

	for (const struct gc_policy_option *o = type ? type->options : NULL; o && o->name; o++)
		if (!strcmp(o->name, "row"))
			return true;
	return false;
}

static int choose(struct scheduler *s, const struct sim_job *job, size_t threads,
		  struct error *err)
{
	const char *name = job->scheduler ?: DEFAULT_SCHEDULER, *policy = job->policy;
	char row[32] = "";

	if (strcmp(name, "afwf") != 0 && strcmp(name, "rrfwf") != 0)
		return error_set(err, "unknown scheduler '%s'; there are afwf and rrfwf", name);
	if (sim_policy_is(policy, "afwf") || sim_policy_is(policy, "rrfwf")) {
		if (job->scheduler && !sim_policy_is(policy, name))
			return error_set(err, "%s has its own scheduler; use fwf under %s",
					 policy, name);
		name = policy;
		policy = strstr(policy, "fwf");
	}
	s->arbiter.scheduler = sim_policy_is(name, "afwf") ? GC_AFWF : GC_RRFWF;
	if (s->arbiter.scheduler == GC_RRFWF && counts_rows(policy)) {
		s->width = threads;
		snprintf(row, sizeof(row), ":row=%zu", threads);
	}
	snprintf(s->policy, sizeof(s->policy), "%s%s", policy, row);
	return 0;
}

int scheduler_init(struct scheduler *s, const struct sim_job *job, size_t threads, u64 distinct,
		   struct error *err)
{
	*s = (struct scheduler){ .arbiter.bound = job->fairness, .capacity = job->blocks };
	if (threads_check(job, threads, err) || choose(s, job, threads, err))
		return -1;
	if (s->arbiter.scheduler != GC_AFWF)
		return 0;
	s->phase = 1;
	s->places = min_t(u64, 2 * clamp_t(u64, distinct, 1, job->blocks), U32_MAX);
	s->marks = gc_alloc(s->places, sizeof(*s->marks));
	return s->marks ? 0 :
	       error_set(err, "not enough memory for afwf on %u blocks", job->blocks);
}

void scheduler_exit(struct scheduler *s)
{
	gc_free(s->marks);
}

static u32 home_of(const struct scheduler *s, u64 block)
{
	return gc_scale(gc_mix(block), s->places);
}

void scheduler_expect(const struct scheduler *s, u64 block)
{
	if (s->marks)
		gc_warm(&s->marks[home_of(s, block)]);
}

/* @block's place, or the free one that it would take. */
static struct scheduler_mark *place_of(const struct scheduler *s, u64 block)
{
	u32 at = home_of(s, block);

	while (s->marks[at].phase == s->phase && s->marks[at].block != block)
		at = at + 1 < s->places ? at + 1 : 0;
	return &s->marks[at];
}

static bool is_marked(const struct scheduler *s, u64 block)
{
	return place_of(s, block)->phase == s->phase;
}

static void mark(struct scheduler *s, u64 block)
{
	if (is_marked(s, block))
		return;
	if (s->marked == s->capacity) {
		s->marked = 0;
		s->phase++;
	}
	s->begun |= !s->marked++;
	*place_of(s, block) = (struct scheduler_mark){ block, s->phase };
}

/*
 * A thread's turn holds one beginning of a phase, and ends before the second.
 * So the turns change where any marking policy erases its marks by itself.
 */
static u32 alternate(struct scheduler *s, const u64 *heads, u32 ready)
{
	struct gc_arbiter *a = &s->arbiter;
	u32 thread = gc_arbiter_choose(a, ready), favourite = gc_arbiter_favourite(a, ready);

	/* The cursor rests on the favourite, so this means that the last one has ended. */
	if (favourite != a->cursor) {
		a->cursor = favourite;
		s->begun = false;
	}
	if (s->begun && s->marked == s->capacity && !is_marked(s, heads[thread])) {
		gc_arbiter_end_phase(a, favourite);
		a->cursor = gc_arbiter_favourite(a, ready);
		s->begun = false;
		thread = gc_arbiter_choose(a, ready);
	}
	mark(s, heads[thread]);
	return thread;
}

u32 scheduler_next(struct scheduler *s, const u64 *heads, u32 ready)
{
	struct gc_arbiter *a = &s->arbiter;
	u32 thread;

	if (s->width) {
		s->column %= s->width;
		if (s->column++ && !(a->cursor && ready >> a->cursor))
			return GC_NONE;
	}
	thread = a->scheduler == GC_AFWF ? alternate(s, heads, ready) : gc_arbiter_choose(a, ready);
	gc_arbiter_serve(a, thread, ready);
	return thread;
}
