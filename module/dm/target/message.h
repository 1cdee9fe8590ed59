/* SPDX-License-Identifier: GPL-2.0-only */
/* Changes to a cache that is in use. */
#ifndef GC_DM_MESSAGE_H
#define GC_DM_MESSAGE_H

#include "dm/target/target.h"

int gc_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
	       unsigned int maxlen);

#endif
