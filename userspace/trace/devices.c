// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "trace/devices.h"

static bool same_name(struct span a, struct span b)
{
	return a.length == b.length && !memcmp(a.text, b.text, a.length);
}

static uint32_t *find_slot(const struct devices *devices, struct span name)
{
	for (uint64_t at = span_hash(name);; at++) {
		uint32_t *slot = &devices->slots[at & (2 * devices->room - 1)];

		if (!*slot || same_name(devices->names[*slot - 1], name))
			return slot;
	}
}

static int grow(struct devices *devices)
{
	uint32_t room = devices->room ? 2 * devices->room : 16;
	struct span *names = reallocarray(devices->names, room, sizeof(*names));
	uint32_t *slots;

	if (!names)
		return -1;
	devices->names = names;
	slots = calloc(room, 2 * sizeof(*slots));
	if (!slots)
		return -1;
	free(devices->slots);
	devices->slots = slots;
	devices->room = room;
	for (uint32_t i = 0; i < devices->count; i++)
		*find_slot(devices, names[i]) = i + 1;
	return 0;
}

static int add(struct devices *devices, struct span name, uint32_t *slot, struct error *err)
{
	char *copy;

	if (name.length > DEVICE_NAME_MAX)
		return error_set(err, "the device's name is longer than the limit of %d bytes",
				 DEVICE_NAME_MAX);
	copy = calloc(name.length + 1, 1);
	if (!copy)
		return error_set(err, "out of memory");
	memcpy(copy, name.text, name.length);
	devices->names[devices->count++] = (struct span) { copy, name.length };
	*slot = devices->count;
	return 0;
}

int devices_number(struct devices *devices, struct span name, struct error *err)
{
	uint32_t *slot;

	if (devices->count && same_name(devices->names[devices->last], name))
		return (int)devices->last;
	if (devices->count == TRACE_MAX_DEVICES)
		return (int)(*find_slot(devices, name) ?: TRACE_MAX_DEVICES) - 1;
	if (devices->count == devices->room && grow(devices))
		return error_set(err, "out of memory");
	slot = find_slot(devices, name);
	if (!*slot && devices->count == DEVICE_OTHERS)
		name = span_of("(others)");
	if (!*slot && add(devices, name, slot, err))
		return -1;
	devices->last = *slot - 1;
	return (int)devices->last;
}

bool devices_have(const struct devices *devices, struct span name)
{
	return devices->count && *find_slot(devices, name);
}

static bool matches_loosely(char c, char wanted)
{
	return c == to_lower(wanted) || (c == ',' && strchr(":_", wanted));
}

bool devices_match(struct devices *devices, struct span name, const char *wanted)
{
	bool is_pair = memchr(name.text, ',', name.length);
	size_t i = 0;

	while (i < name.length && wanted[i] &&
	       (name.text[i] == wanted[i] || (is_pair && matches_loosely(name.text[i], wanted[i]))))
		i++;
	if (i == name.length && !wanted[i])
		return true;
	if (!devices->passed_over.text[0])
		devices->passed_over = span_show(name);
	return false;
}

void devices_free(struct devices *devices)
{
	for (uint32_t i = 0; i < devices->count; i++)
		free((char *)devices->names[i].text);
	free(devices->names);
	free(devices->slots);
}
