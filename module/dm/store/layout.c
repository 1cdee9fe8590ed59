// SPDX-License-Identifier: GPL-2.0-only
/*
 * A superblock that is cached where blkid looks for one would make the cache
 * device pass for the origin, or for whatever a user has put in a file. Most
 * lie within 512 KiB of either end, where the label is too. The rest are listed.
 */
#include <linux/minmax.h>
#include <linux/sizes.h>
#include <linux/sort.h>

#include "dm/store/layout.h"

/* A smaller device cannot spare the room. */
#define SMALLEST_GUARDED SZ_4M
/* Slots stay aligned for any sector or page. */
#define GRAIN SZ_64K

static void add_stretch(struct gc_layout *layout, unsigned int n, u64 from, u64 to)
{
	struct gc_stretch *stretch = &layout->stretches[n];

	stretch->base = (from >> SECTOR_SHIFT) - (layout->slots << layout->sector_shift);
	if (to > from)
		layout->slots += (to - from) >> (layout->sector_shift + SECTOR_SHIFT);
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
		SZ_512K, SZ_1M, SZ_2M, SZ_4M,	/* LUKS2's second header; VMFS; bcachefs */
		bytes - SZ_1M,			/* bcachefs */
		bytes - 3087ULL * SECTOR_SIZE,	/* Promise's RAID */
		to,
	};

	sort(places, ARRAY_SIZE(places), sizeof(*places), compare, NULL);
	for (unsigned int n = 0; n < ARRAY_SIZE(places); n++) {
		add_stretch(layout, n, from, min(to, round_down(places[n], GRAIN)));
		from = max(from, round_up(places[n] + SZ_4K, GRAIN));
	}
}

void gc_layout_init(struct gc_layout *layout, u64 bytes, unsigned int block_shift)
{
	u64 from = 0, to = bytes;

	*layout = (struct gc_layout){ .sector_shift = block_shift - SECTOR_SHIFT };
	if (bytes >= SMALLEST_GUARDED) {
		from = SZ_512K;
		/* ZFS counts back from there. */
		to = round_down(bytes, SZ_256K) - SZ_512K;
		avoid_signatures(layout, bytes, from, to);
	}
	/* Huge blocks may not fit between the places on a tiny device. */
	if (!layout->slots)
		add_stretch(layout, 0, from, to);
}
