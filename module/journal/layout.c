// SPDX-License-Identifier: GPL-2.0-only
/*
 * A superblock that is cached where blkid looks for one would make the cache
 * device pass for the origin, or for whatever a user has put in a file. Most
 * lie within 512 KiB of either end, where the label is too. The rest are listed.
 */
#include "journal/layout.h"

#define KIB(n) ((u64)(n) << 10)
#define MIB(n) ((u64)(n) << 20)

/* Slots stay aligned for any sector or page. */
#define GRAIN KIB(64)

static void add_stretch(struct gc_layout *layout, unsigned int n, u64 from, u64 to)
{
	struct gc_stretch *stretch = &layout->stretches[n];

	stretch->base = (from >> GC_SECTOR_SHIFT) - (layout->slots << layout->sector_shift);
	if (to > from)
		layout->slots += (to - from) >> (layout->sector_shift + GC_SECTOR_SHIFT);
	stretch->end = layout->slots;
}

static int compare(const void *left, const void *right)
{
	const u64 *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static void avoid_signatures(struct gc_layout *layout, u64 bytes, u64 from, u64 to)
{
	u64 places[GC_STRETCHES - 1] = {
		KIB(512), MIB(1), MIB(2), MIB(4),	/* LUKS2's second header; VMFS; bcachefs */
		bytes - MIB(1),				/* bcachefs */
		bytes - 3087ULL * GC_SECTOR,		/* Promise's RAID */
		to,
	};

	sort(places, ARRAY_SIZE(places), sizeof(*places), compare, NULL);
	for (unsigned int n = 0; n < ARRAY_SIZE(places); n++) {
		add_stretch(layout, n, from, min(to, round_down(places[n], GRAIN)));
		from = max(from, round_up(places[n] + KIB(4), GRAIN));
	}
}

u64 gc_layout_end(u64 bytes)
{
	/* ZFS counts back from there. */
	return bytes < GC_SMALLEST_GUARDED ? bytes : round_down(bytes, KIB(256)) - GC_MARGIN;
}

void gc_layout_init(struct gc_layout *layout, u64 bytes, u64 spare, unsigned int block_shift)
{
	u64 from = 0, to = gc_layout_end(bytes) - spare;

	*layout = (struct gc_layout){ .sector_shift = block_shift - GC_SECTOR_SHIFT };
	if (bytes >= GC_SMALLEST_GUARDED) {
		from = GC_MARGIN;
		avoid_signatures(layout, bytes, from, to);
	}
	/* Huge blocks may not fit between the places on a tiny device. */
	if (!layout->slots)
		add_stretch(layout, 0, from, to);
}
