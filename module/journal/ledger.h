/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The ledger knows, for each slot, what the log may say of it and what it is to
 * say next. The cache's lock covers it. Four rules make every crash harmless:
 *
 * 1. A slot is written only if the log cannot name it, or only as dirty and with no
 *    checksum: gc_ledger_may_store(), gc_dirty_is_frozen().
 * 2. The origin is written only where the log can name no clean copy, or names a
 *    dirty one too: gc_ledger_may_change(), gc_dirty_take().
 * 3. A slot is logged only after the cache device has been flushed: gc_commit().
 * 4. It is logged as clean only after the origin has been, too: gc_settle_origin().
 *
 *   stored clean, or written back -> unsettled -> ready -> changed -> in the log
 *   stored dirty ---------------------------------^          ^
 *   evicted --------------------------------------------------+
 */
#ifndef GC_JOURNAL_LEDGER_H
#define GC_JOURNAL_LEDGER_H

#include "core/slots.h"
#include "journal/page.h"
#include "journal/set.h"

/* gc_tag.log */
#define GC_TAG_LISTED		BIT(0)	/* the log is to name its block */
#define GC_TAG_SUMMED		BIT(1)	/* with its checksum */
#define GC_TAG_NAMED		BIT(2)	/* the log may name it, with any block */
#define GC_TAG_FROZEN		BIT(3)	/* and as clean, or with a checksum */
#define GC_TAG_LOGGED		BIT(4)	/* the latest page does name it */
#define GC_TAG_LOGGED_DIRTY	BIT(5)	/* as dirty */
#define GC_TAG_DIRTY		BIT(6)	/* its owner is GC_OWNER_DIRTY */
#define GC_TAG_DURABLE		BIT(7)	/* and a page that says so is durable */

/* gc_tag.heat, as it is logged: an age in quarters of the cache's size, and a count of hits. */
#define GC_HEAT_AGES 32
#define GC_HEAT_HIT GC_HEAT_AGES
#define GC_HEAT_MOST_HITS 7

/* gc_tag.dirt */
#define GC_DIRT_OUT		BIT(0)	/* it is being written back */
#define GC_DIRT_STALE		BIT(1)	/* and has been rewritten since that began */
#define GC_DIRT_WRITTEN		BIT(2)	/* the origin has it */
#define GC_DIRT_FLUSHED		BIT(3)	/* durably */
#define GC_DIRT_HOT		BIT(4)	/* rewritten since a sweep last passed */
#define GC_DIRT_READ		BIT(5)	/* it has had a hit */
#define GC_DIRT_TROUBLED	BIT(6)	/* the origin failed to take it */
#define GC_DIRT_LOST		BIT(7)	/* the cache device failed to give it */

/**
 * struct gc_tag - one slot
 * @log: GC_TAG_*
 * @heat: if it is clean
 * @dirt: if it is dirty
 */
struct gc_tag {
	u8 log;
	union {
		u8 heat;
		u8 dirt;
	};
};

/* Of each pair of sets: the one that is added to, and the one that is being worked off. */
enum { GC_OPEN, GC_TAKEN };

#define GC_DROP_BITS 15
#define GC_WRITER_BUCKETS 1024

/**
 * struct gc_drops - blocks that have left, and that the log may still name; errs towards more
 * @words: a bit for each hash
 * @any: one is set
 */
struct gc_drops {
	u64 *words;
	bool any;
};

/**
 * struct gc_spares - empty slots that wait in line until the log has let go of them
 * @slots: a ring
 * @size: of that
 * @first: its oldest
 * @count: in it
 */
struct gc_spares {
	u32 *slots;
	u32 size;
	u32 first;
	u32 count;
};

/**
 * struct gc_ledger - one cache's
 * @witness: for the cache
 * @cache: that
 * @tags: one for each slot
 * @checksums: likewise, or NULL; they are the caller's to compute
 * @unsettled: slots that wait for a flush of the origin
 * @ready: for the next commit to list
 * @changed: for it to log
 * @drops: see there
 * @dirty: the dirty slots
 * @spares: for them
 * @most_dirty: no more are made
 * @draining: rewrites wait for a write-back, so that it comes to an end
 * @shut: the log cannot be written, so the origin may not be either
 * @abandoned: the log does not count any more
 * @written: dirty slots with GC_DIRT_WRITTEN
 * @troubled: with GC_DIRT_TROUBLED
 * @lost: with GC_DIRT_LOST
 * @doubts: failed flushes of the origin so far
 * @absorbed: writes to dirty slots so far
 * @synced: those that are durable
 * @references: fills and hits so far
 * @hand: the next slot to age
 * @writers: those that are writing to dirty slots, hashed by slot
 */
struct gc_ledger {
	struct gc_witness witness;
	struct gc_cache *cache;
	struct gc_tag *tags;
	u32 *checksums;
	struct gc_set unsettled[2];
	struct gc_set ready[2];
	struct gc_set changed[2];
	struct gc_drops drops[2];
	struct gc_set dirty;
	struct gc_spares spares;
	u32 most_dirty;
	bool draining;
	bool shut;
	bool abandoned;
	u32 written;
	u32 troubled;
	u32 lost;
	u32 doubts;
	u64 absorbed;
	u64 synced;
	u64 references;
	u32 hand;
	u16 writers[GC_WRITER_BUCKETS];
};

/* @l is zeroed and @c empty. May sleep; no lock. Return: 0 or -ENOMEM; the exit is due anyway. */
int gc_ledger_init(struct gc_ledger *l, struct gc_cache *c, u32 *checksums);
void gc_ledger_exit(struct gc_ledger *l);
size_t gc_ledger_bytes(const struct gc_ledger *l);

/* May a fill be written to @slot? If not, it may after the next commit. */
static inline bool gc_ledger_may_store(const struct gc_ledger *l, u32 slot)
{
	return !(l->tags[slot].log & GC_TAG_NAMED);
}

/* Likewise for the origin's blocks from @first to @last, which are fenced and not cached. */
bool gc_ledger_may_change(const struct gc_ledger *l, u64 first, u64 last);

/* Does a flush need a commit? */
static inline bool gc_ledger_unsynced(const struct gc_ledger *l)
{
	return l->absorbed != l->synced;
}

/* The origin has failed a flush, and may have lost writes. May sleep, and lets go of the lock. */
void gc_ledger_doubt(struct gc_ledger *l);

/* The rest is for this room. */

/* Clears, then sets, bits of a dirty slot's gc_tag.dirt. */
void gc_ledger_set_dirt(struct gc_ledger *l, u32 slot, u8 clear, u8 set);

/* Takes a slot out of the way to being logged as clean. */
void gc_ledger_unsettle(struct gc_ledger *l, u32 slot);

/* The origin has been flushed since @slot became unsettled. */
void gc_ledger_settled(struct gc_ledger *l, u32 slot);

/* Lists a slot that was ready; the cache device must be flushed before that is logged. */
void gc_ledger_list(struct gc_ledger *l, u32 slot);

/* The entry that is to be logged for @slot now, and its @checksum. */
u64 gc_ledger_entry(const struct gc_ledger *l, u32 slot, u32 *checksum);

/* A record from gc_ledger_entry() has become durable, and no slot has been listed since. */
void gc_ledger_durable(struct gc_ledger *l, u32 slot, u64 entry, u32 checksum);

/* The releases of the blocks in the taken drops are durable. */
void gc_ledger_forget_drops(struct gc_ledger *l);

#endif
