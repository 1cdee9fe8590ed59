/* SPDX-License-Identifier: GPL-2.0-only */
/* Makes an instance of the target from its table line, and takes it down. */
#ifndef GC_DM_TABLE_H
#define GC_DM_TABLE_H

#include "dm/target/target.h"

/* The target's constructor and destructor. */
int gc_table_create(struct dm_target *ti, unsigned int argc, char **argv);
void gc_table_destroy(struct dm_target *ti);

#endif
