/* SPDX-License-Identifier: GPL-2.0-only */
/* A descriptor as a hint stream. */
#ifndef GC_DM_CONTROL_HINTS_H
#define GC_DM_CONTROL_HINTS_H

#include "dm/control/file.h"

extern const struct gc_role gc_stream_role;
gc_handler gc_stream_open, gc_stream_add, gc_stream_status;

/* Marks the port gone, and frees its streams' windows. May sleep; no lock. */
void gc_streams_hang_up(struct gc_port *port);

#endif
