/* SPDX-License-Identifier: GPL-2.0-only */
/* Following an origin that has grown. */
#ifndef DEVICE_GROW_H
#define DEVICE_GROW_H

#include <stdint.h>

#include "util/error.h"

/* Keeps all blocks. @before and @after receive the device's size in bytes. Returns 0 or -1. */
int grow_cache(const char *name, uint64_t *before, uint64_t *after, struct error *err);

#endif
