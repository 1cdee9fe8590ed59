/* SPDX-License-Identifier: GPL-2.0-only */
/* The work of the initramfs. */
#ifndef BOOT_START_H
#define BOOT_START_H

#include "boot/setup.h"

/**
 * enum boot_verdict - how the machine is to boot; the hooks know the numbers
 * @BOOT_CACHED: from BOOT_DEVICE
 * @BOOT_UNCACHED: from the root device, which has all the data
 * @BOOT_FORBIDDEN: not at all, as the root device may lack writes
 */
enum boot_verdict { BOOT_CACHED = 0, BOOT_UNCACHED = 1, BOOT_FORBIDDEN = 3 };

/* Puts BOOT_DEVICE over the device @root, or says in @err why not. */
enum boot_verdict boot_start(const struct boot_setup *setup, const char *root, struct error *err);

#endif
