// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device/blockdev.h"
#include "device/partitions.h"
#include "lib/internal.h"

/* For udev, which opens a device for a moment after each change. */
#define IDLE_TRIES 25
#define IDLE_PAUSE_US 200000

/**
 * struct maps - the partition maps on a cache
 * @count: of @each
 * @each: in no order
 * @other: a device on the cache that is none, or 0
 */
struct maps {
	size_t count;
	dev_t each[PROBE_MAX_PARTITIONS];
	dev_t other;
};

/* From the UUID "partNUMBER-..."; 0 for any other. */
static unsigned int number_of(dev_t device)
{
	struct lgc_text uuid = lgc_attribute(device, "dm/uuid");
	unsigned long number;
	char *end;

	if (strncmp(uuid.text, "part", strlen("part")))
		return 0;
	number = strtoul(uuid.text + strlen("part"), &end, 10);
	return *end == '-' ? number : 0;
}

static void find_maps(dev_t cache, struct maps *maps)
{
	size_t holders = blockdev_neighbours(cache, "holders", maps->each, PROBE_MAX_PARTITIONS);

	maps->count = 0;
	maps->other = 0;
	for (size_t i = 0; i < MIN(holders, PROBE_MAX_PARTITIONS); i++) {
		if (number_of(maps->each[i]))
			maps->each[maps->count++] = maps->each[i];
		else
			maps->other = maps->each[i];
	}
}

bool partitions_exist(dev_t cache)
{
	struct maps maps;

	find_maps(cache, &maps);
	return maps.count;
}

struct mapper_path partitions_path(const char *name, unsigned int number)
{
	struct mapper_path path = mapper_path(name);
	size_t length = strlen(path.text);

	if (number)
		snprintf(path.text + length, sizeof(path.text) - length, "%s%u",
			 isdigit((unsigned char)path.text[length - 1]) ? "p" : "", number);
	return path;
}

static int load_map(const char *map, const struct mapper_table *cache,
		    const struct probe_part *part, struct error *err)
{
	char text[64];

	snprintf(text, sizeof(text), "%u:%u %" PRIu64, major(cache->device), minor(cache->device),
		 part->start);
	return mapper_load_line(map, (struct mapper_line) { part->length, "linear", text },
				cache->read_only, err) ?:
	       mapper_resume(map, err) ?: mapper_make_node(map, err);
}

static int add_map(const char *name, const struct mapper_table *cache,
		   const struct probe_part *part, struct error *err)
{
	struct mapper_path path = partitions_path(name, part->number);
	const char *map = basename(path.text);
	char uuid[MAPPER_UUID_SIZE];
	struct error ignored;

	snprintf(uuid, sizeof(uuid), "part%u-%.112s", part->number,
		 *cache->uuid ? cache->uuid : name);
	if (mapper_create(map, uuid, err))
		return error_set(err, "cannot make %s: %s", path.text,
				 access(path.text, F_OK) ? err->text : "the name is taken");
	if (!load_map(map, cache, part, err))
		return 0;
	mapper_remove(map, false, &ignored);
	return -1;
}

/* As with the kernel's partitions, one that is in use may change its length only. */
static int change_map(dev_t device, const struct mapper_table *cache,
		      const struct probe_part *part, bool *removed, struct error *err)
{
	struct lgc_text map = lgc_attribute(device, "dm/name");
	struct mapper_table old;
	int status = mapper_read(map.text, MAPPER_TABLE, &old, err);

	*removed = false;
	if (!status && old.count == 1) {
		uint64_t start = strtoull(strchrnul(old.lines[0].text, ' '), NULL, 10);

		if (!part || part->start != start) {
			*removed = !mapper_remove(map.text, false, err);
			if (!*removed)
				status = error_set(err, "%s has moved or gone, but is in use",
						   mapper_path(map.text).text);
		} else if (part->length != old.lines[0].length) {
			status = load_map(map.text, cache, part, err);
		}
	}
	mapper_table_free(&old);
	return status;
}

static const struct probe_part *find_part(const struct probe *found, unsigned int number)
{
	for (size_t i = 0; i < found->count; i++)
		if (found->parts[i].number == number)
			return &found->parts[i];
	return NULL;
}

int partitions_update(const char *name, const struct mapper_table *cache,
		      const struct probe *found, struct error *err)
{
	bool mapped[PROBE_MAX_PARTITIONS] = {};
	struct maps maps;
	int status = 0;

	find_maps(cache->device, &maps);
	for (size_t i = 0; i < maps.count; i++) {
		const struct probe_part *part = find_part(found, number_of(maps.each[i]));
		bool removed;

		status |= change_map(maps.each[i], cache, part, &removed, err);
		if (part && !removed)
			mapped[part - found->parts] = true;
	}
	for (size_t i = 0; i < found->count; i++) {
		const struct probe_part *part = &found->parts[i];

		if (!part->number || mapped[i])
			continue;
		if (part->start + part->length > cache->lines[0].length)
			status = error_set(err, "partition %u goes past the end of %s",
					   part->number, name);
		else
			status |= add_map(name, cache, part, err);
	}
	return status;
}

static size_t open_count(dev_t device)
{
	struct mapper_table table;
	struct error ignored;
	size_t count;

	mapper_read(lgc_attribute(device, "dm/name").text, MAPPER_TABLE, &table, &ignored);
	count = table.open_count;
	mapper_table_free(&table);
	return count;
}

/* The first of the cache and its maps that a program has open, or 0. */
static dev_t find_open(dev_t cache, const struct maps *maps)
{
	for (size_t i = 0; i < maps->count; i++)
		if (open_count(maps->each[i]))
			return maps->each[i];
	return open_count(cache) > maps->count ? cache : 0;
}

static bool is_in_use(dev_t cache, const struct maps *maps, struct error *how)
{
	dev_t busy;

	if (maps->other)
		return error_set(how, "%s lies on it", lgc_device_path(maps->other).text);
	for (size_t i = 0; i < maps->count; i++)
		if (blockdev_describe_use(maps->each[i], how))
			return true;
	busy = find_open(cache, maps);
	for (int tries = IDLE_TRIES; busy && tries; tries--) {
		usleep(IDLE_PAUSE_US);
		busy = find_open(cache, maps);
	}
	return busy && error_set(how, "%s is open", lgc_device_path(busy).text);
}

int partitions_remove(const char *name, dev_t cache, bool deferred, struct error *err)
{
	struct maps maps;
	struct error how;

	find_maps(cache, &maps);
	if (maps.count && !deferred && is_in_use(cache, &maps, &how))
		return error_set(err, "%s is in use: %s", name, how.text);
	for (size_t i = 0; i < maps.count; i++) {
		struct lgc_text map = lgc_attribute(maps.each[i], "dm/name");

		/* One whose removal was deferred may have gone meanwhile. */
		if (*map.text && mapper_remove(map.text, deferred, err))
			return error_set(err, "cannot remove %s: %s", map.text, err->text);
	}
	return 0;
}
