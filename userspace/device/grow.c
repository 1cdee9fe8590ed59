// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "device/cache.h"
#include "device/grow.h"
#include "device/handover.h"
#include "device/udev.h"
#include "lib/internal.h"
#include "util/units.h"

/* The two devices suffice: the heir takes all else from the live table. */
static int load_heir(const char *name, const struct mapper_table *table, uint64_t sectors,
		     struct error *err)
{
	const char *origin = table->lines[0].text;
	const char *store = origin + strcspn(origin, " ");
	char text[128];

	snprintf(text, sizeof(text), "%.*s inherit",
		 (int)(strchrnul(store + !!*store, ' ') - origin), origin);
	return mapper_load_line(name, (struct mapper_line) { sectors, MAPPER_TARGET, text },
				table->read_only, err);
}

static int follow(const char *name, const struct mapper_table *table, uint64_t *before,
		  uint64_t *after, struct error *err)
{
	dev_t origin = lgc_parse_device(table->lines[0].text);

	*before = table->lines[0].length * SECTOR_SIZE;
	*after = lgc_attribute_number(origin, "size") * SECTOR_SIZE;
	if (mapper_is_attached(table))
		return error_set(err, "%s is attached; grow the volume itself, and attach again",
				 name);
	if (table->suspended)
		return error_set(err, "%s is suspended", name);
	if (*after < *before)
		return error_set(err, "the origin %s has shrunk from %s to %s",
				 lgc_device_path(origin).text, format_size(*before).text,
				 format_size(*after).text);
	if (*after == *before)
		return 0;
	if (load_heir(name, table, *after / SECTOR_SIZE, err) ||
	    handover(table->device, 0, HANDOVER_PLAIN, err))
		return -1;
	udev_refresh(table->device);
	return 0;
}

int grow_cache(const char *name, uint64_t *before, uint64_t *after, struct error *err)
{
	struct mapper_table table;
	int status = cache_read(name, MAPPER_TABLE, &table, err) ?:
		     follow(name, &table, before, after, err);

	mapper_table_free(&table);
	return status;
}
