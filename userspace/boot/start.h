/* SPDX-License-Identifier: GPL-2.0-only */
/* The work of the initramfs. */
#ifndef BOOT_START_H
#define BOOT_START_H

#include "boot/setup.h"

/* Puts BOOT_DEVICE over the device @root. Returns 0; or -1, with @root as it was. */
int boot_start(const struct boot_setup *setup, const char *root, struct error *err);

#endif
