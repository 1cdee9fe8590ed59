/* SPDX-License-Identifier: GPL-2.0-only */
/* Loads an access graph into a cache or a replay. */
#ifndef GC_DM_GRAPH_LOAD_H
#define GC_DM_GRAPH_LOAD_H

#include "dm/control/file.h"

gc_handler gc_graph_load;

#endif
