/* SPDX-License-Identifier: GPL-2.0-only */
/* The system's tool for making an initramfs. Calls return 0 or -1. */
#ifndef BOOT_INITRAMFS_H
#define BOOT_INITRAMFS_H

#include "util/error.h"

/* Is there such a tool, with our hook? */
int initramfs_check(struct error *err);

/* Has it make the initramfs of every kernel anew. It prints what it does. */
int initramfs_rebuild(struct error *err);

#endif
