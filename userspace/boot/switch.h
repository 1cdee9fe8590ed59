/* SPDX-License-Identifier: GPL-2.0-only */
/* Turning the root's cache on and off, from the next boot on. Calls return 0 or -1. */
#ifndef BOOT_SWITCH_H
#define BOOT_SWITCH_H

#include "boot/setup.h"

/**
 * boot_switch_on() - cache the root filesystem, or change how
 * @setup: a complete one
 * @force: take a cache device that has a signature
 * @rebuild: the initramfs
 * @err: receives the cause of a failure
 *
 * Return: 0; or -1, and the old setup stays.
 */
int boot_switch_on(const struct boot_setup *setup, bool force, bool rebuild, struct error *err);

/*
 * May be called again after a failure. A persistent cache that is up is left to the
 * next boot, after which a second call removes the rest.
 */
int boot_switch_off(bool rebuild, struct error *err);

#endif
