// SPDX-License-Identifier: GPL-2.0-only
#include "persist/marks.h"

#define AT_ONCE (256U << 10)

/* A filesystem that is made later, through the cache, has its signature in one of these. */
static const uint64_t usual[] = { 0, 4 << 10, 64 << 10 };

struct scan {
	struct marks *marks;
	struct disk *origin;
	bool any_id;
	struct error *err;
	bool lenient;
};

void marks_add_usual(struct gc_seal *seal, uint64_t bytes)
{
	for (size_t i = 0; i < ARRAY_SIZE(usual) && usual[i] < bytes; i++)
		gc_seal_add(seal, usual[i], false);
}

static int visit(struct scan *scan, const void *sector, uint64_t offset)
{
	struct marks *marks = scan->marks;
	struct gc_stamp stamp;

	if (!gc_seal_peek(sector, offset, &stamp) ||
	    (!scan->any_id && memcmp(stamp.id, marks->seal.stamp.id, sizeof(stamp.id))))
		return 0;
	scan->any_id = false;
	if (!marks->records++ || stamp.version != GC_SEAL_VERSION)
		marks->seal.stamp = stamp;
	marks->behind |= !!(stamp.flags & GC_SEAL_BEHIND);
	if (gc_seal_add(&marks->seal, offset, false))
		return 0;
	return error_set(scan->err, "the seal of %s is damaged: it has over %u pages",
			 scan->origin->device.path, GC_SEAL_PLACES);
}

static int scan_range(struct scan *scan, uint64_t from, uint64_t to)
{
	char *buffer = aligned_alloc(GC_PAGE, AT_ONCE);
	int status = buffer ? 0 : error_set(scan->err, "out of memory");

	to = min_t(uint64_t, to, scan->origin->medium.bytes);
	for (; !status && from < to; from += AT_ONCE) {
		size_t length = min_t(uint64_t, to - from, AT_ONCE);

		if (scan->lenient)
			scan->marks->unread += disk_salvage(scan->origin, from, buffer, length);
		else
			status = disk_read(scan->origin, from, buffer, length, scan->err);
		for (size_t at = 0; !status && at < length; at += GC_SECTOR)
			status = visit(scan, buffer + at, from + at);
	}
	free(buffer);
	return status;
}

static int scan_places(struct scan *scan, const struct gc_seal *seal)
{
	for (u32 n = 0; n < seal->count; n++)
		if (scan_range(scan, gc_seal_place(seal, n), gc_seal_place(seal, n) + GC_PAGE))
			return -1;
	return 0;
}

int marks_glance(struct marks *marks, struct disk *origin, struct error *err)
{
	struct gc_seal seal = {};

	*marks = (struct marks) {};
	marks_add_usual(&seal, origin->medium.bytes);
	return scan_places(&(struct scan) { marks, origin, true, err, false }, &seal);
}

struct marks marks_at(const char *path)
{
	struct marks marks = {};
	struct error ignored;
	struct disk disk;

	if (!disk_open(&disk, "origin", path, O_RDONLY, &ignored))
		marks_glance(&marks, &disk, &ignored);
	disk_close(&disk);
	return marks;
}

int marks_search(struct marks *marks, struct disk *origin, struct error *err)
{
	struct scan scan = { marks, origin, true, err, true };
	uint64_t bytes;

	if (marks_glance(marks, origin, err))
		return -1;
	*marks = (struct marks) {};
	if (scan_range(&scan, 0, MARKS_HEAD))
		return -1;
	bytes = marks->records ? marks->seal.stamp.origin_bytes : origin->medium.bytes;
	if (bytes <= MARKS_HEAD || bytes > S64_MAX)
		return 0;
	return scan_range(&scan, marks_tail(bytes), round_up(bytes, GC_PAGE));
}

int marks_read(struct marks *marks, const struct gc_seal *seal, struct disk *origin,
	       struct error *err)
{
	*marks = (struct marks) { .seal.stamp = seal->stamp };
	return scan_places(&(struct scan) { marks, origin, false, err, false }, seal);
}

int marks_check_version(const struct marks *marks, const struct disk *origin, struct error *err)
{
	if (!marks->records || marks->seal.stamp.version == GC_SEAL_VERSION)
		return 0;
	return error_set(err,
			 "the seal of %s has format version %llu, newer than this release's %u",
			 origin->device.path, marks->seal.stamp.version, GC_SEAL_VERSION);
}

int marks_remove(const struct marks *marks, struct disk *origin, struct error *err)
{
	return marks_check_version(marks, origin, err) ?:
	       disk_result(origin, "unseal",
			   gc_seal_remove(&marks->seal, &origin->medium, origin->page), err);
}
