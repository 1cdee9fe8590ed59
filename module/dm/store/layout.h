/* SPDX-License-Identifier: GPL-2.0-only */
/* Where the slots lie on a cache device: in order, and clear of where signatures are sought. */
#ifndef GC_DM_LAYOUT_H
#define GC_DM_LAYOUT_H

#include <linux/blk_types.h>

#define GC_STRETCHES 8

/**
 * struct gc_stretch - slots that follow one another on the device
 * @end: one past its last slot
 * @base: the sector at which slot 0 would lie
 */
struct gc_stretch {
	u64 end;
	sector_t base;
};

/**
 * struct gc_layout - all the stretches
 * @slots: in all of them
 * @sector_shift: log2 of the sectors in a slot
 * @stretches: in order; those that are unused come last
 */
struct gc_layout {
	u64 slots;
	unsigned int sector_shift;
	struct gc_stretch stretches[GC_STRETCHES];
};

void gc_layout_init(struct gc_layout *layout, u64 bytes, unsigned int block_shift);

static inline const struct gc_stretch *gc_stretch_of(const struct gc_layout *layout, u32 slot)
{
	const struct gc_stretch *stretch = layout->stretches;

	while (slot >= stretch->end)
		stretch++;
	return stretch;
}

static inline sector_t gc_slot_sector(const struct gc_layout *layout, u32 slot)
{
	return gc_stretch_of(layout, slot)->base + ((sector_t)slot << layout->sector_shift);
}

/* How many slots from @slot on, itself included, one request can cover. */
static inline u64 gc_slots_in_a_row(const struct gc_layout *layout, u32 slot)
{
	return gc_stretch_of(layout, slot)->end - slot;
}

#endif
