/* SPDX-License-Identifier: GPL-2.0-only */
/* Numbers a trace's devices in the order in which they appear. */
#ifndef TRACE_DEVICES_H
#define TRACE_DEVICES_H

#include "trace/text.h"
#include "trace/trace.h"

#define DEVICE_NAME_MAX	512
/* The number of all those that come too late for one of their own. */
#define DEVICE_OTHERS	(TRACE_MAX_DEVICES - 1)

/**
 * struct devices - the names seen; all zero is empty
 * @names: by number; each is also terminated
 * @slots: a hash table of numbers plus one, with twice the room of @names
 * @count: the length of @names
 * @room: its capacity, a power of two
 * @last: the number last returned
 * @passed_over: a name that the user's filter dropped, to show if it drops all
 */
struct devices {
	struct span *names;
	uint32_t *slots;
	uint32_t count;
	uint32_t room;
	uint32_t last;
	struct shown passed_over;
};

/* Returns the number of @name, giving it the next if it is new; or -1. */
int devices_number(struct devices *devices, struct span name, struct error *err);

/* Whether @name has a number of its own. */
bool devices_have(const struct devices *devices, struct span name);

/* Whether the user's @wanted means @name. "8:16" means "8,16", and "hm_0" means "hm,0". */
bool devices_match(struct devices *devices, struct span name, const char *wanted);

void devices_free(struct devices *devices);

#endif
