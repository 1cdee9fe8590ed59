/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume's manager may replace an attached cache at any time, which leaves no
 * trace in the kernel. So an empty file under /run stands for each attachment
 * until it is detached, and one that has no cache is that of a displaced one.
 */
#ifndef DEVICE_DISPLACED_H
#define DEVICE_DISPLACED_H

#include <stdbool.h>

#include "util/error.h"

/* Returns 0 or -1. */
int displaced_watch(const char *name, struct error *err);
void displaced_forget(const char *name);
bool displaced_is(const char *name);

/* Calls @visit with each one's name, in alphabetical order. */
void displaced_each(void (*visit)(const char *name, void *context), void *context);

#endif
