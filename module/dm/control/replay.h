/* SPDX-License-Identifier: GPL-2.0-only */
/* A descriptor as a cache without I/O. */
#ifndef GC_DM_CONTROL_REPLAY_H
#define GC_DM_CONTROL_REPLAY_H

#include "dm/control/file.h"

extern const struct gc_role gc_replay_role;
gc_handler gc_replay_open, gc_replay_batch;

#endif
