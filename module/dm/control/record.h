/* SPDX-License-Identifier: GPL-2.0-only */
/* A descriptor as a recorder of the device's reads. */
#ifndef GC_DM_RECORD_H
#define GC_DM_RECORD_H

#include "dm/control/file.h"

extern const struct gc_role gc_recorder_role;
gc_handler gc_record_open, gc_record_read;

/* Notes a read, or with @more the first part of one. */
void gc_record(struct gc_port *port, struct graycache_range range, bool more);

/* Tells the recorders that the port has gone. They keep what they have, to be read. */
void gc_recorders_hang_up(struct gc_port *port);

#endif
