/* SPDX-License-Identifier: GPL-2.0-only */
/* Makes, reads and writes the superblock. The caller locks. */
#ifndef GC_JOURNAL_SUPER_H
#define GC_JOURNAL_SUPER_H

#include "journal/page.h"

/**
 * gc_super_plan() - make the superblock of a new cache, with a new id and no places
 * @super: receives it; add places and notes, and write it
 * @cache_bytes: the size of the cache device
 * @origin_bytes: and of the origin
 * @block_shift: log2 of the bytes in a block
 * @checksums: keep them
 * @err: receives the cause of a failure
 *
 * Nothing but the superblock need be written. Clear both copies of an earlier one first.
 *
 * Return: 0 or -EINVAL.
 */
int gc_super_plan(struct gc_super *super, u64 cache_bytes, u64 origin_bytes,
		  unsigned int block_shift, bool checksums, struct gc_error *err);

/**
 * gc_super_read() - read the newer good copy, and check every field
 * @super: receives it
 * @cache: the cache device
 * @page: GC_PAGE bytes to work in
 * @err: receives the cause of a failure
 *
 * Return: the copy, 0 or 1. Or -ENODATA if the device has no superblock, -EOPNOTSUPP
 * if it is of a newer format, -EBADMSG if it is damaged, -ENOSPC if the device has
 * shrunk, or the errno of a failed read.
 */
int gc_super_read(struct gc_super *super, struct gc_medium *cache, void *page,
		  struct gc_error *err);

/**
 * gc_super_write() - write both copies durably, after all that has been written so far
 * @super: what to write
 * @last: the copy that gc_super_read() chose, which must stay good while the other is not
 * @cache: the cache device
 * @page: GC_PAGE bytes to work in
 *
 * Return: 0 or a negative errno.
 */
int gc_super_write(struct gc_super *super, int last, struct gc_medium *cache, void *page);

#endif
