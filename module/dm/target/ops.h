/* SPDX-License-Identifier: GPL-2.0-only */
/* The target's operations: bios in and out, suspend and resume. */
#ifndef GC_DM_OPS_H
#define GC_DM_OPS_H

#include <linux/device-mapper.h>

extern struct target_type gc_target;

#endif
