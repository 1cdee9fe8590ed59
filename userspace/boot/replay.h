/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The process that replays the last boot's reads and records this boot's. It starts
 * in the initramfs and outlives it, so it opens all that it needs at once.
 * Calls return 0 or -1.
 */
#ifndef BOOT_REPLAY_H
#define BOOT_REPLAY_H

#include <stdbool.h>

#include "boot/profile.h"

/* It ends by itself if nobody tells it to. */
#define REPLAY_MOST_SECONDS 1800

/* @node is the cache's. Returns in the caller only, when the process needs no path any more. */
int replay_start(const char *node, const struct blocklist *profile, struct error *err);

/* Ends the process, if there is one, and waits until it has left its recording. */
int replay_stop(struct error *err);

/* Whether it has been started in this boot; it may have ended since. */
bool replay_was_started(void);

#endif
