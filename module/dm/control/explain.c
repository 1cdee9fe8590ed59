// SPDX-License-Identifier: GPL-2.0-only
/*
 * Device-mapper logs why a table or message was refused but returns only an
 * errno. The latest causes are kept here for their threads to ask for.
 */
#include "dm/control/explain.h"

struct cause {
	pid_t thread;
	u64 thread_start;	/* tells threads with the same number apart */
	struct gc_error err;
};

static DEFINE_SPINLOCK(causes_lock);
static struct cause causes[16];
static unsigned int next_cause;

static struct cause *own_cause(void)
{
	for (size_t n = 0; n < ARRAY_SIZE(causes); n++)
		if (causes[n].thread == current->pid &&
		    causes[n].thread_start == current->start_time)
			return &causes[n];
	return NULL;
}

char *gc_explain_keep(const struct gc_error *err)
{
	struct cause *cause;

	spin_lock(&causes_lock);
	cause = own_cause() ?: &causes[next_cause++ % ARRAY_SIZE(causes)];
	cause->thread = current->pid;
	cause->thread_start = current->start_time;
	strscpy(cause->err.text, err->text, sizeof(cause->err.text));
	spin_unlock(&causes_lock);
	return cause->err.text;
}

void gc_explain_take(struct gc_error *err)
{
	struct cause *cause;

	spin_lock(&causes_lock);
	cause = own_cause();
	strscpy(err->text, cause ? cause->err.text : "", sizeof(err->text));
	if (cause)
		cause->thread = 0;
	spin_unlock(&causes_lock);
}
