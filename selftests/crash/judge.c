// SPDX-License-Identifier: GPL-2.0-only
/* It reads the image with the journal's own parser, but draws its own conclusions. */
#include "crash/world.h"
#include "journal/recover.h"

#define ORIGIN_ONLY GC_NONE

struct image {
	struct gc_super super;
	u64 page[GC_PAGE / sizeof(u64)];
	u64 origin[SECTORS];
	u32 dirty_slot[BLOCKS];
	bool behind;
};

static bool is_signature(const struct gc_seal *seal, u64 offset)
{
	for (u32 n = 0; n < seal->count; n++)
		if (offset - gc_seal_place(seal, n) < GC_PAGE)
			return seal->places[n] & BIT(offset % GC_PAGE / GC_SECTOR);
	return false;
}

static void read_origin(struct image *image, const struct gc_seal *seal)
{
	bool shows = false, changed = false;
	struct gc_stamp stamp;

	image->behind = true;
	for (u32 n = 0; n < SECTORS; n++) {
		u64 offset = (u64)n * GC_SECTOR;
		const void *sector = device_sector(&world.origin, offset);

		image->origin[n] = word_of(sector);
		if (gc_seal_next(seal, offset) > offset)
			continue;
		if (!gc_seal_peek(sector, offset, &stamp)) {
			shows |= is_signature(seal, offset) && gc_seal_fits(sector);
			continue;
		}
		changed |= !is_signature(seal, offset);
		image->behind &= !!(stamp.flags & GC_SEAL_BEHIND);
		memcpy(image->page, sector, GC_SECTOR);
		gc_seal_decode(seal, offset, image->page, GC_SECTOR);
		image->origin[n] = image->page[0];
	}
	require(!shows || !changed, "a signature shows on an origin that is partly sealed");
}

static u64 slot_word(const struct image *image, u32 slot, u32 n)
{
	return word_of(device_sector(&world.cache,
				     (gc_slot_sector(&image->super.layout, slot) + n) * GC_SECTOR));
}

static void check_slot(const struct image *image, u32 slot, u64 entry, u32 checksum)
{
	u64 block = entry & GC_LOG_BLOCK;
	bool clean = !(entry & GC_LOG_DIRTY);
	u32 sum = 0;

	if (clean && image->dirty_slot[block] != ORIGIN_ONLY)
		return;
	for (u32 n = 0; n < PER_BLOCK; n++) {
		u64 word = slot_word(image, slot, n);

		require(!clean || word == image->origin[block * PER_BLOCK + n],
			"a clean block differs from the origin");
		sum = sum_with(sum, word);
	}
	require(checksum == sum || (checksum == GC_NO_CHECKSUM &&
				    (!clean || !gc_super_has_checksums(&image->super))),
		"a block has a wrong checksum");
}

static void read_log(struct image *image)
{
	struct gc_slot slots[MOST_SLOTS] = {};
	u32 checksums[MOST_SLOTS] = {};
	struct gc_recovery r = {
		.super = &image->super,
		.cache = &world.cache.image,
		.slots = slots,
		.checksums = checksums,
	};
	struct gc_error err;

	require(gc_seal_check(&image->super.seal, &world.origin.image, image->page) ==
		GC_SEAL_INTACT, "the seal is not intact");
	require(!gc_recover(&r, &err) && !r.damaged && r.dirty == r.dirty_due,
		"the log is damaged");
	require(!r.dirty || image->behind, "the origin does not say that it is behind");
	world.dirty_points += !!r.dirty;
	for (u32 slot = 0; slot < MOST_SLOTS; slot++) {
		u64 block = slots[slot].block & GC_LOG_BLOCK;

		if (!(slots[slot].block & GC_LOG_DIRTY))
			continue;
		require(world.may_be_dirty & BIT_ULL(block), "a clean block has become dirty");
		require(image->dirty_slot[block] == ORIGIN_ONLY, "a block is dirty in two slots");
		image->dirty_slot[block] = slot;
	}
	for (u32 slot = 0; slot < MOST_SLOTS; slot++)
		if (slots[slot].block)
			check_slot(image, slot, slots[slot].block, checksums[slot]);
}

/* While both copies are alike, either must do. */
static void read_super(struct image *image)
{
	u64 victim = GC_SUPER_OFFSET(below(2));
	bool damage = !world.super_writes && !below(4);
	struct gc_error err;
	int copy;

	if (damage)
		device_damage(&world.cache, victim, true);
	copy = gc_super_read(&image->super, &world.cache.image, image->page, &err);
	if (damage)
		device_damage(&world.cache, victim, false);
	require(copy >= 0, "no superblock is left");
}

static void judge(void)
{
	static struct image image;

	read_super(&image);
	read_origin(&image, &image.super.seal);
	memset(image.dirty_slot, 0xff, sizeof(image.dirty_slot));
	if (image.super.state == GC_RUNNING || image.super.state == GC_STOPPED)
		read_log(&image);
	for (u32 n = 0; n < SECTORS; n++) {
		u32 slot = image.dirty_slot[n / PER_BLOCK];

		require(may_hold(&world.truth, n, slot == ORIGIN_ONLY ? image.origin[n] :
				 slot_word(&image, slot, n % PER_BLOCK), true),
			"a sector holds what it may not");
	}
}

void crash_point(void)
{
	/* The steps are many more, and most leave the devices as they are. */
	if (below(2))
		return;
	world.points++;
	device_imagine(&world.cache, &world.random);
	device_imagine(&world.origin, &world.random);
	judge();
	if (!below(world.odds))
		longjmp(world.crash, below(3) ? POWER_CUT : KERNEL_CRASH);
	device_forget(&world.cache);
	device_forget(&world.origin);
}
