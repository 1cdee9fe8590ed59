/* SPDX-License-Identifier: GPL-2.0-only */
/* Sets the engine up as an instance's settings say. These may sleep. */
#ifndef GC_DM_ENGINE_H
#define GC_DM_ENGINE_H

#include "dm/target/target.h"

/* Return: 0 or a negative errno; gc_engine_stop() is due either way. */
int gc_engine_start(struct gc_device *dev, u32 capacity, struct gc_error *err);
void gc_engine_stop(struct gc_device *dev);

/* Puts @settings into effect, or fails and changes nothing. Needs config_lock only. */
int gc_apply_settings(struct gc_device *dev, const struct gc_settings *settings,
		      struct gc_error *err);

/* If a cache of so many @bytes failed for its metadata's size, says what would fit instead. */
void gc_explain_memory(struct gc_device *dev, u64 bytes, struct gc_error *err);

#endif
