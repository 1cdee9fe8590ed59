/* SPDX-License-Identifier: GPL-2.0-only */
/* For the rest of this room, under gc_journal.lock. Each returns 0 or a negative errno. */
#ifndef GC_JOURNAL_COMMIT_H
#define GC_JOURNAL_COMMIT_H

#include "journal/journal.h"

/* gc_commit(), in at least @least pages. */
int gc_commit_pages(struct gc_journal *j, u32 least);

/* Writes gc_journal.super, with the log as it is now. A failure breaks the journal. */
int gc_commit_super(struct gc_journal *j);

/* Gives the origin's records @generation and @flags. */
int gc_commit_stamp(struct gc_journal *j, u64 generation, u64 flags);

#endif
