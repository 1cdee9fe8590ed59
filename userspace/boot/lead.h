/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds the profile, and starts the replay as early as can be. A failure leaves only a note. */
#ifndef BOOT_LEAD_H
#define BOOT_LEAD_H

#include "boot/setup.h"

/* A process that waits for the cache, and the pipe that tells it to give up. */
struct lead {
	pid_t pid;
	int pipe;
};

/*
 * Call these before and after making BOOT_DEVICE. That waits for udev, which reads some
 * forty places of the device one by one, so the replay must be under way by then.
 */
void lead_begin(struct lead *lead, const struct boot_setup *setup);
void lead_end(struct lead *lead);

/* For a profile that was not at its place: the root filesystem is at @folder now. */
void lead_mounted(const struct boot_setup *setup, const char *folder);

#endif
