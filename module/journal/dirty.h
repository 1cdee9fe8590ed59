/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A dirty block's life. It gets a fresh slot, or keeps its clean one; is rewritten
 * in place; and is taken, written to the origin and, by a commit, made clean.
 * All of it needs the cache's lock.
 */
#ifndef GC_JOURNAL_DIRTY_H
#define GC_JOURNAL_DIRTY_H

#include "journal/ledger.h"

/* How a block is to be written. */
#define GC_WRITE_WHOLE BIT(0)	/* all of it */
#define GC_WRITE_ABSORB BIT(1)	/* it may become dirty */
#define GC_WRITE_ALONE BIT(2)	/* by one who can sleep, and wants no other writer beside it */

/**
 * enum gc_claim - where a write goes
 * @GC_CLAIM_ORIGIN: there; the block is not dirty
 * @GC_CLAIM_FRESH: into the slot, which has nothing yet
 * @GC_CLAIM_IN_PLACE: into the slot, which has the rest of the block. With
 *	GC_WRITE_ALONE, commit first if gc_dirty_is_frozen().
 * @GC_CLAIM_BUSY: ask again with GC_WRITE_ALONE; and with that, after I/O has ended
 * @GC_CLAIM_COMMIT: ask again after gc_commit()
 * @GC_CLAIM_SETTLE: or after gc_settle_origin() and that
 */
enum gc_claim {
	GC_CLAIM_ORIGIN,
	GC_CLAIM_FRESH,
	GC_CLAIM_IN_PLACE,
	GC_CLAIM_BUSY,
	GC_CLAIM_COMMIT,
	GC_CLAIM_SETTLE,
};

/**
 * gc_dirty_claim() - find the place for a write
 * @l: the ledger
 * @block: what is written
 * @how: GC_WRITE_*
 * @slot: the only one that will do, or GC_NONE; receives the slot
 *
 * Return: an enum gc_claim. The two that give a slot end with gc_dirty_stored().
 */
enum gc_claim gc_dirty_claim(struct gc_ledger *l, u64 block, unsigned int how, u32 *slot);

/* A fresh slot is given up unless @ok. Set its checksum first. */
void gc_dirty_stored(struct gc_ledger *l, u32 slot, unsigned int how, bool ok);

static inline bool gc_dirty_is_frozen(const struct gc_ledger *l, u32 slot)
{
	return l->tags[slot].log & GC_TAG_FROZEN;
}

/* Will writers soon need a commit to get fresh slots? */
bool gc_dirty_wants_commit(const struct gc_ledger *l);

/* Lets the dirty blocks have so many slots. With none, the spares are free for reads again. */
void gc_dirty_set_limit(struct gc_ledger *l, u32 most);

/* The slot of @block if that is dirty, or GC_NONE. */
static inline u32 gc_dirty_find(const struct gc_ledger *l, u64 block)
{
	u32 slot = l->dirty.count ? gc_index_find(&l->cache->index, block) : GC_NONE;

	return slot != GC_NONE && gc_is_dirty(l->cache, slot) ? slot : GC_NONE;
}

/* Keeps writers out of a slot while it is read. Return: false if there is one now. */
bool gc_dirty_hold(struct gc_ledger *l, u32 slot);
void gc_dirty_let_go(struct gc_ledger *l, u32 slot);

/* Notes whether a dirty slot could be read. */
static inline void gc_dirty_readable(struct gc_ledger *l, u32 slot, bool ok)
{
	gc_ledger_set_dirt(l, slot, GC_DIRT_LOST, ok ? 0 : GC_DIRT_LOST);
}

/* Begins to write a dirty slot back. Return: false if that is done, or cannot be now. */
bool gc_dirty_take(struct gc_ledger *l, u32 slot);

/**
 * enum gc_outcome - of writing back
 * @GC_WRITTEN: the origin has taken it
 * @GC_REFUSED: it has failed to
 * @GC_NOT_READ: the cache device has failed, or the checksum is wrong
 * @GC_NOT_TRIED: nothing is known
 */
enum gc_outcome {
	GC_WRITTEN,
	GC_REFUSED,
	GC_NOT_READ,
	GC_NOT_TRIED,
};

/* Ends gc_dirty_take(), when gc_ledger.doubts was @doubts. */
void gc_dirty_put(struct gc_ledger *l, u32 slot, u32 doubts, enum gc_outcome outcome);

/*
 * Visits the dirty slots of the blocks from @first to @last; those that become so
 * meanwhile, perhaps. May sleep, and lets go of the lock; so may @visit.
 * Return: how many there were.
 */
u32 gc_dirty_visit(struct gc_ledger *l, u64 first, u64 last,
		   void (*visit)(struct gc_ledger *l, u32 slot, void *data), void *data);

/*
 * To discard or zero dirty blocks: fence them, detain each, change the origin, flush
 * it, drop each, and commit. Both return false while the slot is written to or from.
 */
bool gc_dirty_detain(struct gc_ledger *l, u32 slot);
bool gc_dirty_drop(struct gc_ledger *l, u32 slot);

/* Throws away the idle dirty blocks, or only those that are lost. As gc_dirty_visit(). */
void gc_dirty_give_up(struct gc_ledger *l, bool only_lost);

#endif
