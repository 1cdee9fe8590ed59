// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include <graycache/base.h>

#include "trace/idmap.h"

static struct idmap_slot *find_slot(const struct idmap *map, uint64_t id)
{
	for (uint64_t at = gc_mix(id);; at++) {
		struct idmap_slot *slot = &map->slots[at & (map->size - 1)];

		if (!slot->value || slot->id == id)
			return slot;
	}
}

static int grow(struct idmap *map)
{
	struct idmap larger = { .size = map->size ? 2 * map->size : 1024, .used = map->used };

	larger.slots = calloc(larger.size, sizeof(*larger.slots));
	if (!larger.slots)
		return -1;
	for (size_t i = 0; i < map->size; i++)
		if (map->slots[i].value)
			*find_slot(&larger, map->slots[i].id) = map->slots[i];
	free(map->slots);
	*map = larger;
	return 0;
}

uint64_t *idmap_value(struct idmap *map, uint64_t id)
{
	struct idmap_slot *slot;

	if (map->used * 4 >= map->size * 3 && grow(map))
		return NULL;
	slot = find_slot(map, id);
	map->used += !slot->value;
	slot->id = id;
	return &slot->value;
}

void idmap_expect(const struct idmap *map, uint64_t id)
{
	if (map->size)
		gc_warm(&map->slots[gc_mix(id) & (map->size - 1)]);
}
