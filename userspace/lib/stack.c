// SPDX-License-Identifier: MIT
/* Follows a device down through partitions, loop devices and dm-linear to a cache. */
#include <errno.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

#define SECTOR 512ULL

/**
 * struct descent - the search for a cache
 * @map: what has been found
 * @obstacle: the type of a target that could not be followed, or empty
 */
struct descent {
	struct lgc_map *map;
	char obstacle[DM_MAX_TYPE_NAME];
};

static int descend(struct descent *descent, dev_t device, struct lgc_segment piece);

int lgc_map_add(struct lgc_map *map, struct lgc_segment piece)
{
	struct lgc_segment *segments = reallocarray(map->segments, map->count + 1, sizeof(piece));

	if (!segments)
		return lgc_fail(ENOMEM, "out of memory");
	map->segments = segments;
	segments[map->count++] = piece;
	return 0;
}

/* The table of an encrypted volume may hold its key. */
static void free_table(struct dm_ioctl *table, size_t size)
{
	if (table)
		explicit_bzero(table, size);
	free(table);
}

static struct dm_ioctl *read_table(int control, dev_t device)
{
	for (size_t size = 16384;; size *= 4) {
		struct dm_ioctl *table = calloc(1, size);
		bool failed;

		if (!table)
			return NULL;
		table->version[0] = DM_VERSION_MAJOR;
		table->data_size = size;
		table->data_start = sizeof(*table);
		table->dev = device;
		table->flags = DM_STATUS_TABLE_FLAG | DM_SECURE_DATA_FLAG;
		failed = ioctl(control, DM_TABLE_STATUS, table);
		if (!failed && !(table->flags & DM_BUFFER_FULL_FLAG))
			return table;
		free_table(table, size);
		if (failed)
			return NULL;
	}
}

static int descend_target(struct descent *descent, dev_t device,
			  const struct dm_target_spec *target, struct lgc_segment piece)
{
	const char *arguments = (const char *)(target + 1);
	uint64_t start = target->sector_start * SECTOR;
	uint64_t from = MAX(piece.target, start);
	uint64_t to = MIN(piece.target + piece.length, start + target->length * SECTOR);

	if (from >= to)
		return 0;
	if (!strcmp(target->target_type, "graycache") && !descent->map->cache) {
		descent->map->cache = device;
		return lgc_map_add(descent->map, piece);
	}
	if (strcmp(target->target_type, "linear")) {
		memcpy(descent->obstacle, target->target_type, sizeof(descent->obstacle));
		return 0;
	}
	piece.start += from - piece.target;
	piece.length = to - from;
	piece.target = from - start + strtoull(strchrnul(arguments, ' '), NULL, 10) * SECTOR;
	return descend(descent, lgc_parse_device(arguments), piece);
}

static int descend_table(struct descent *descent, dev_t device, struct lgc_segment piece)
{
	int control = open("/dev/" DM_DIR "/" DM_CONTROL_NODE, O_RDWR | O_CLOEXEC);
	struct dm_ioctl *table = control < 0 ? NULL : read_table(control, device);
	int status = 0, number = errno;

	if (control >= 0)
		close(control);
	if (!table)
		return lgc_fail(number, "cannot find out what lies below %s: %m",
				lgc_device_path(device).text);
	for (uint32_t i = 0, at = 0; i < table->target_count && !status; i++) {
		const struct dm_target_spec *target = (void *)table + table->data_start + at;

		status = descend_target(descent, device, target, piece);
		at = target->next;
	}
	free_table(table, table->data_size);
	return status;
}

/* Here @piece.target is an offset on @device. */
static int descend(struct descent *descent, dev_t device, struct lgc_segment piece)
{
	struct stat backing;

	if (device == descent->map->cache)
		return lgc_map_add(descent->map, piece);
	if (lgc_attribute_number(device, "partition")) {
		piece.target += lgc_attribute_number(device, "start") * SECTOR;
		return descend(descent, lgc_parse_device(lgc_attribute(device, "../dev").text),
			       piece);
	}
	if (*lgc_attribute(device, "dm/name").text)
		return descend_table(descent, device, piece);
	if (!stat(lgc_attribute(device, "loop/backing_file").text, &backing) &&
	    S_ISBLK(backing.st_mode)) {
		piece.target += lgc_attribute_number(device, "loop/offset");
		return descend(descent, backing.st_rdev, piece);
	}
	return 0;
}

static int report_no_cache(const struct descent *descent)
{
	const struct lgc_map *map = descent->map;
	struct lgc_text device = lgc_device_path(map->device), cache = { "a graycache device" };

	if (map->cache)
		cache = lgc_device_path(map->cache);
	if (*descent->obstacle && strcmp(descent->obstacle, "graycache"))
		return lgc_fail(EXDEV, "%s does not map linearly onto %s: it has a '%s' target",
				device.text, cache.text, descent->obstacle);
	return lgc_fail(EXDEV, "the device %s does not lie on %s", device.text, cache.text);
}

int lgc_map_build(struct lgc_map *map, dev_t device, dev_t cache)
{
	struct descent descent = { .map = map };
	int status;

	*map = (struct lgc_map) { .device = device, .cache = cache };
	map->size = lgc_attribute_number(device, "size") * SECTOR;
	status = descend(&descent, device, (struct lgc_segment) { .length = map->size });
	if (!status && !map->count)
		status = report_no_cache(&descent);
	if (status)
		lgc_map_free(map);
	return status;
}

bool lgc_map_next(const struct lgc_map *map, uint64_t *offset, uint64_t end,
		  struct lgc_segment *piece)
{
	size_t low = 0, high = map->count;
	const struct lgc_segment *segment;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		segment = &map->segments[middle];
		if (segment->start + segment->length <= *offset)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == map->count || *offset >= end || map->segments[low].start >= end)
		return false;
	segment = &map->segments[low];
	piece->start = MAX(*offset, segment->start);
	piece->target = piece->start - segment->start + segment->target;
	*offset = MIN(end, segment->start + segment->length);
	piece->length = *offset - piece->start;
	return true;
}

void lgc_map_free(struct lgc_map *map)
{
	free(map->segments);
	*map = (struct lgc_map) {};
}
