/* SPDX-License-Identifier: GPL-2.0-only */
/* Where the slots lie on a cache device: in order, and clear of where signatures are sought. */
#ifndef GC_JOURNAL_LAYOUT_H
#define GC_JOURNAL_LAYOUT_H

#include <graycache/base.h>

#define GC_SECTOR_SHIFT 9
#define GC_SECTOR 512U
#define GC_STRETCHES 8

/* What stays free at either end, on a device that is large enough to spare it. */
#define GC_MARGIN (512ULL << 10)
#define GC_SMALLEST_GUARDED (4ULL << 20)

/**
 * struct gc_stretch - slots that follow one another on the device
 * @end: one past its last slot
 * @base: the sector at which slot 0 would lie
 */
struct gc_stretch {
	u64 end;
	u64 base;
};

/**
 * struct gc_layout - all the stretches
 * @slots: in all of them
 * @sector_shift: log2 of the sectors in a slot
 * @stretches: in order; those that are unused come last
 */
struct gc_layout {
	u64 slots;
	u64 sector_shift;
	struct gc_stretch stretches[GC_STRETCHES];
};

/* Lays slots over a device of @bytes, and keeps @spare bytes before gc_layout_end() free. */
void gc_layout_init(struct gc_layout *layout, u64 bytes, u64 spare, unsigned int block_shift);

/* Where the margin at the end of a device of @bytes begins. */
u64 gc_layout_end(u64 bytes);

static inline const struct gc_stretch *gc_stretch_of(const struct gc_layout *layout, u32 slot)
{
	const struct gc_stretch *stretch = layout->stretches;

	while (slot >= stretch->end)
		stretch++;
	return stretch;
}

static inline u64 gc_slot_sector(const struct gc_layout *layout, u32 slot)
{
	return gc_stretch_of(layout, slot)->base + ((u64)slot << layout->sector_shift);
}

/* How many slots from @slot on, itself included, one request can cover. */
static inline u64 gc_slots_in_a_row(const struct gc_layout *layout, u32 slot)
{
	return gc_stretch_of(layout, slot)->end - slot;
}

#endif
