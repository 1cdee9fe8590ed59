/* SPDX-License-Identifier: GPL-2.0-only */
/* Tells userspace which blocks are cached. */
#ifndef GC_DM_LIST_H
#define GC_DM_LIST_H

#include "dm/control/file.h"

gc_handler gc_list_blocks;

#endif
