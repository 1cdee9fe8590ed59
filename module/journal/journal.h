/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The journal room owns all that a persistent cache keeps on its two devices but
 * the data, and knows no bio. From the top down:
 *
 *   life.c	starts and stops, with the seal
 *   restore.c	fills the cache from what recover.c has read
 *   commit.c	writes the log; gives it up if that fails
 *   dirty.c	a dirty block's life
 *   ledger.c	what is to be logged, and the rules for a crash
 *   super.c, page.h, format.h, seal.c, layout.c	the format
 *
 * The functions here may sleep, and take the locks themselves. Outermost first:
 * gc_journal.settle_lock or lock, then seal_lock, then the cache's.
 */
#ifndef GC_JOURNAL_JOURNAL_H
#define GC_JOURNAL_JOURNAL_H

#include "journal/dirty.h"
#include "journal/super.h"

/* Seconds between calls of gc_journal_tick(). */
#define GC_TICK 5

/**
 * enum gc_journal_state - what it does
 * @GC_JOURNAL_LOADING: it has not read the log yet
 * @GC_JOURNAL_RUNNING: it writes it
 * @GC_JOURNAL_STOPPED: the devices say all that it knows, and it leaves them alone
 * @GC_JOURNAL_BROKEN: the log could not be written
 * @GC_JOURNAL_ABANDONED: and one of the devices now says that it does not count
 */
enum gc_journal_state {
	GC_JOURNAL_LOADING,
	GC_JOURNAL_RUNNING,
	GC_JOURNAL_STOPPED,
	GC_JOURNAL_BROKEN,
	GC_JOURNAL_ABANDONED,
};

/**
 * struct gc_journal - one cache's
 * @device: the cache device
 * @origin: the origin, as long as the cached device
 * @read_only: the origin may not be written
 * @interrupted: Optional. Return true to give up reading the log.
 * @super: as it was last written; its seal changes under both @lock and @seal_lock
 * @ledger: see there
 * @state: changes under @lock; may be read without
 * @loaded: percent of the log that has been read; likewise
 * @lock: for the log, and what follows
 * @copy: the superblock that was read
 * @pages: a batch of them, and at least two
 * @head: the number of the next
 * @used: slots that the log names
 * @dirty: as dirty
 * @begun: commits so far; may be read without @lock
 * @ticked: @head at the last tick
 * @refreshed: gc_ledger.references that the log's heat has been paid for
 * @lapped: and when all of it was
 * @bytes: written to the cache device; may be read without @lock
 * @settle_lock: for a flush of the origin
 * @seal_lock: for I/O to its places
 */
struct gc_journal {
	struct gc_medium *device;
	struct gc_medium *origin;
	bool read_only;
	bool (*interrupted)(void);

	struct gc_super *super;
	struct gc_ledger ledger;
	enum gc_journal_state state;
	u32 loaded;

	struct mutex lock;	/* see above */
	int copy;
	void *pages;
	u64 head;
	u32 used;
	u32 dirty;
	u32 begun;
	u64 ticked;
	u64 refreshed;
	u64 lapped;
	u64 bytes;

	struct mutex settle_lock;	/* see above */
	struct mutex seal_lock;		/* see above */
};

/*
 * Reads the superblock, which says what cache to make for gc_ledger_init(). @j is zeroed
 * but for its first four fields. Return: as gc_super_read(), but 0; the exit is due anyway.
 */
int gc_journal_init(struct gc_journal *j, struct gc_error *err);
void gc_journal_exit(struct gc_journal *j);
size_t gc_journal_bytes(const struct gc_journal *j);

/* How to start. */
#define GC_START_BEHIND BIT(0)	/* writes will be absorbed */
#define GC_START_AWOKEN BIT(1)	/* the cache is empty, and another kernel may have run it */

/**
 * gc_journal_start() - check both devices, load the cache unless that is done, and seal
 * @j: not running
 * @how: GC_START_*
 * @err: receives the cause of a failure, after which it may be tried again
 *
 * Return: 0 or a negative errno.
 */
int gc_journal_start(struct gc_journal *j, unsigned int how, struct gc_error *err);

/* With no write in flight: logs all, and says so on both devices. Return: 0 or an errno. */
int gc_journal_stop(struct gc_journal *j);

/* Has the origin say that it may be behind, before it is. Return: 0 or a negative errno. */
int gc_journal_expect_dirty(struct gc_journal *j);

/* Refuses all writes from now on, unless gc_commit() can record that the log is void. */
void gc_journal_break(struct gc_journal *j);

/* Goes on without a broken log although that cannot be recorded, if nothing is dirty. */
void gc_journal_abandon(struct gc_journal *j);

/* Flushes the origin, if any slot waits for that. Return: 0 or a negative errno. */
int gc_settle_origin(struct gc_journal *j);

/*
 * Makes durable each write to a dirty slot that has ended, each release of a slot, and
 * all that is settled. Return: 0, or -EIO if the journal is broken.
 */
int gc_commit(struct gc_journal *j);

/* Settles and commits what has come up, and keeps the heat fresh. Return: as gc_settle_origin(). */
int gc_journal_tick(struct gc_journal *j);

#endif
