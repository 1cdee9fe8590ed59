/* SPDX-License-Identifier: GPL-2.0-only */
/* Why a table or a message was refused. It has its own lock. */
#ifndef GC_DM_EXPLAIN_H
#define GC_DM_EXPLAIN_H

#include <graycache/base.h>

/* Keeps a cause for the calling thread. Return: a copy that outlives the caller. */
char *gc_explain_keep(const struct gc_error *err);

/* Takes the calling thread's cause, or an empty one. */
void gc_explain_take(struct gc_error *err);

#endif
