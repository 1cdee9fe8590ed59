/* SPDX-License-Identifier: GPL-2.0-only */
/* The end of a cached boot, in the running system. */
#ifndef BOOT_FINISH_H
#define BOOT_FINISH_H

#include "util/error.h"

/**
 * boot_finish() - keep this boot's reads as the profile, and do with the cache as was set up
 * @err: receives the cause of a failure
 *
 * One of the two failing does not keep the other from being done. A second call does
 * only what the first could not.
 *
 * Return: 0 or -1.
 */
int boot_finish(struct error *err);

#endif
