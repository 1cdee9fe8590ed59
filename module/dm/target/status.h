/* SPDX-License-Identifier: GPL-2.0-only */
/* The status and table lines. */
#ifndef GC_DM_STATUS_H
#define GC_DM_STATUS_H

#include "dm/target/target.h"

void gc_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
	       unsigned int maxlen);

#endif
