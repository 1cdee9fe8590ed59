// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device/attach.h"
#include "device/displaced.h"
#include "device/handover.h"
#include "device/lvm.h"
#include "device/udev.h"
#include "lib/internal.h"
#include "util/array.h"

#define LAYER_SUFFIX "-graycache"
/* The most that the word "attached" takes. */
#define MAX_BELOW 8
#define MAX_SLAVES 256

/**
 * struct volume - the device that gets or loses a cache
 * @name: device-mapper's
 * @lock: keeps its manager, or at least another run of this program, off it; or -1
 * @table: its live one, as read under @lock
 * @layer_name: of the layer
 * @layer: its number, once it is made
 * @layer_fd: keeps it until the volume's table does; or -1
 */
struct volume {
	const char *name;
	int lock;
	struct mapper_table table;
	char layer_name[DM_NAME_LEN];
	dev_t layer;
	int layer_fd;
};

static int lock_volume(struct volume *v, struct error *err)
{
	struct lvm_names names = lvm_names_of(v->table.device);

	if (*names.group) {
		v->lock = lvm_lock(names.group, err);
		return v->lock < 0 ? -1 : 0;
	}
	v->lock = open(MAPPER_CONTROL, O_RDONLY | O_CLOEXEC);
	if (v->lock < 0 || flock(v->lock, LOCK_EX))
		return error_set(err, "cannot lock %s: %m", MAPPER_CONTROL);
	return 0;
}

static int read_table(struct volume *v, struct error *err)
{
	mapper_table_free(&v->table);
	if (mapper_read(v->name, MAPPER_TABLE, &v->table, err))
		return -1;
	if (!v->table.exists)
		return error_set(err, "there is no device-mapper volume named '%s'", v->name);
	return v->table.count ? 0 : error_set(err, "%s has no table", v->name);
}

/* What a killed attach has left is dropped. Any other table is its manager's business. */
static int check_pending(struct volume *v, struct error *err)
{
	struct mapper_table pending;
	int status = mapper_read(v->name, MAPPER_PENDING, &pending, err);

	if (!status && mapper_is_attached(&pending))
		status = mapper_clear(v->name, err);
	else if (!status)
		status = error_set(err,
				   "%s has a table that is loaded but not live; finish that change, or run 'dmsetup clear %s'",
				   v->name, v->name);
	mapper_table_free(&pending);
	return status;
}

/* A copy of a table that LVM is replacing, as in a pvmove, would lead to stale data. */
static int open_volume(struct volume *v, const char *name, struct error *err)
{
	*v = (struct volume) { .name = name, .lock = -1, .layer_fd = -1 };
	if (read_table(v, err) || lock_volume(v, err) || read_table(v, err))
		return -1;
	if (v->table.suspended)
		return error_set(err, "%s is suspended", name);
	return v->table.pending ? check_pending(v, err) : 0;
}

static void close_volume(struct volume *v, bool changed)
{
	if (v->layer_fd >= 0)
		close(v->layer_fd);
	if (v->lock >= 0)
		close(v->lock);
	/* Only to wait: until udev has seen the change, it may hold the volume open. */
	if (changed)
		udev_refresh(v->table.device);
	mapper_table_free(&v->table);
}

static int check_table(const struct volume *v, struct error *err)
{
	static const char *const immutable[] = { "multipath", "thin-pool", "verity", "vdo" };
	const char *type = v->table.lines[0].type, *stateful = handover_stateful_target(&v->table);

	if (mapper_is_cache(&v->table))
		return error_set(err, "%s has a cache already", v->name);
	for (size_t i = 0; i < ARRAY_SIZE(immutable); i++)
		if (!strcmp(type, immutable[i]))
			return error_set(err,
					 "the kernel lets no other table replace the '%s' table of %s; attach to a volume on it, or use 'graycache create'",
					 type, v->name);
	if (stateful && lvm_is_volume(v->table.device))
		return error_set(err,
				 "%s has a '%s' target, which LVM could no longer watch, and would start twice at its next change; use 'graycache create', or attach to the volumes below it",
				 v->name, stateful);
	return 0;
}

/* The module checks this too, but may see only a placeholder. */
static int check_sectors(const struct volume *v, const struct settings *settings,
			 struct error *err)
{
	uint64_t sector = lgc_attribute_number(v->table.device, "queue/logical_block_size");
	const char *given = settings->values[SETTING_BLOCK_SIZE];

	if (sector > (*given ? strtoull(given, NULL, 10) : 4096))
		return error_set(err, "%s has sectors of %u bytes, more than block_size", v->name,
				 (unsigned int)sector);
	return 0;
}

static int check_cache(const struct cache_spec *spec, const struct blockdev *origin,
		       struct blockdev *cache, struct label *label, struct error *err)
{
	if (blockdev_examine(cache, err))
		return -1;
	if (blockdev_lies_on(cache->device, origin->device))
		return error_set(err, "the cache device %s lies on %s", cache->path, origin->path);
	return cache_check_device(cache, origin, spec->force, label, err);
}

/*
 * LVM and blkid pass over a device only if its UUID is that of a private layer of
 * LVM's; else they would find all that the volume holds twice. It is in no group of
 * theirs, or LVM would resume it too, and then complain that it has gone.
 */
static int create_layer(struct volume *v, struct error *err)
{
	char uuid[MAPPER_UUID_SIZE];

	snprintf(v->layer_name, sizeof(v->layer_name), "%.110s" LAYER_SUFFIX, v->name);
	snprintf(uuid, sizeof(uuid), LVM_UUID_PREFIX "%0*u" LAYER_SUFFIX, 2 * LVM_ID_LENGTH,
		 minor(v->table.device));
	if (mapper_create(v->layer_name, uuid, err))
		return error_set(err, "cannot make %s: %s", v->layer_name, err->text);
	return 0;
}

static int copy_table(const char *to, const struct mapper_table *table, struct error *err)
{
	bool has_keyring_key = !strcmp(table->lines[0].type, "crypt") &&
			       strstr(table->lines[0].text, " :");

	if (!mapper_load_table(to, table, err))
		return 0;
	return error_set(err, "cannot copy the '%s' table to %s: %s", table->lines[0].type, to,
			 !has_keyring_key ? err->text :
			 "its key has left the keyring; attach to the volume below it");
}

static int hold_layer(struct volume *v, struct error *err)
{
	struct mapper_path path = mapper_path(v->layer_name);
	struct blockdev layer = { .role = "layer", .path = path.text };

	if (mapper_make_node(v->layer_name, err) || blockdev_examine(&layer, err))
		return -1;
	v->layer = layer.device;
	v->layer_fd = open(path.text, O_RDONLY | O_CLOEXEC);
	return v->layer_fd < 0 ? error_set(err, "cannot open %s: %m", path.text) : 0;
}

/* With a @placeholder the layer has its size, but its table is pending. */
static int make_layer(struct volume *v, uint64_t sectors, bool placeholder, struct error *err)
{
	const struct mapper_line errors = { sectors, "error", "" };
	const char *name = v->layer_name;
	struct error ignored;
	int status;

	if (create_layer(v, err))
		return -1;
	status = placeholder ? mapper_load_line(name, errors, v->table.read_only, err) :
			       copy_table(name, &v->table, err);
	if (status || mapper_resume_hidden(name, err) || hold_layer(v, err)) {
		mapper_remove(name, false, &ignored);
		return -1;
	}
	/* From here on it goes by itself, even if this program is killed. */
	if (mapper_remove(name, true, err))
		return -1;
	return placeholder ? copy_table(name, &v->table, err) : 0;
}

/* LVM finds its own devices below a volume by the table's dependencies. */
static void add_word(const struct volume *v, struct cache_line *line)
{
	dev_t slaves[MAX_SLAVES];
	size_t count = blockdev_neighbours(v->table.device, "slaves", slaves, MAX_SLAVES);
	size_t used = strlen(line->text), below = 0;

	used += snprintf(line->text + used, sizeof(line->text) - used, " attached");
	for (size_t i = 0; i < MIN(count, MAX_SLAVES) && below < MAX_BELOW; i++)
		if (slaves[i] != v->layer && lvm_same_group(v->table.device, slaves[i]))
			used += snprintf(line->text + used, sizeof(line->text) - used, "%c%u:%u",
					 below++ ? ',' : '=', major(slaves[i]), minor(slaves[i]));
}

static int load_cache(const struct volume *v, const struct cache_spec *spec, uint64_t sectors,
		      const struct blockdev *cache, struct error *err)
{
	struct cache_spec complete = *spec;
	struct cache_line line;

	/* The layer may not have its table yet. */
	cache_complete_geometry(&complete.settings, v->table.device);
	if (cache_format_line(&complete, v->layer, cache, &line, err))
		return -1;
	add_word(v, &line);
	return mapper_load_line(v->name, (struct mapper_line) { sectors, MAPPER_TARGET, line.text },
				v->table.read_only, err);
}

static int insert(struct volume *v, const struct cache_spec *spec, struct error *err)
{
	struct mapper_path path = mapper_path(v->name);
	struct blockdev origin = { .role = "volume", .path = path.text };
	struct blockdev device = { .role = "cache device", .path = spec->store };
	struct blockdev *cache = cache_store_is_ram(spec->store) ? NULL : &device;
	bool stateful = handover_stateful_target(&v->table);
	struct error ignored;
	struct label label;

	if (check_table(v, err) || check_sectors(v, &spec->settings, err) ||
	    mapper_make_node(v->name, err) || blockdev_examine(&origin, err) ||
	    (cache && check_cache(spec, &origin, cache, &label, err)) ||
	    make_layer(v, origin.bytes / SECTOR_SIZE, stateful, err) ||
	    load_cache(v, spec, origin.bytes / SECTOR_SIZE, cache, err))
		return -1;
	if (cache && cache_take_device(cache, &origin, v->name, &label, err)) {
		mapper_clear(v->name, &ignored);
		return -1;
	}
	return handover(v->table.device, v->layer, stateful ? HANDOVER_DOWN : HANDOVER_PLAIN, err);
}

static void caution(const struct volume *v, struct error *note)
{
	const char *stateful = handover_stateful_target(&v->table);
	struct error why;

	if (displaced_watch(v->name, &why))
		error_set(note, "%s; status will not tell if the cache is displaced", why.text);
	if (stateful)
		error_set(note, "detach before %s is reloaded, or its '%s' target runs twice",
			  v->name, stateful);
	else if (!strcmp(v->table.lines[0].type, "crypt"))
		error_set(note, "the cache holds plain text; detach before cryptsetup works on %s",
			  v->name);
}

/* A layer that goes in the background would fail the next try. */
static void remove_idle_layer(struct volume *v)
{
	struct error ignored;

	if (v->layer_fd < 0)
		return;
	close(v->layer_fd);
	v->layer_fd = -1;
	mapper_remove(v->layer_name, false, &ignored);
}

int attach_cache(const struct cache_spec *spec, struct error *note, struct error *err)
{
	struct volume v;
	int status;

	if (cache_check_spec(spec, err) || cache_load_module(err))
		return -1;
	status = open_volume(&v, spec->name, err) ?: insert(&v, spec, err);
	if (status)
		remove_idle_layer(&v);
	else
		caution(&v, note);
	close_volume(&v, !status);
	return status;
}

static int give_back(const struct volume *v, const struct mapper_table *own, struct error *err)
{
	if (!own->count)
		return error_set(err, "the origin of %s has no table to give back", v->name);
	return copy_table(v->name, own, err) ?:
	       handover(v->table.device, v->layer,
			handover_stateful_target(own) ? HANDOVER_UP : HANDOVER_PLAIN, err);
}

static int extract(struct volume *v, struct error *err)
{
	struct mapper_table own = {};
	struct lgc_text layer;
	int status;

	if (!mapper_is_attached(&v->table))
		return error_set(err, "%s has no attached cache", v->name);
	v->layer = lgc_parse_device(v->table.lines[0].text);
	layer = lgc_attribute(v->layer, "dm/name");
	status = *layer.text ? mapper_read(layer.text, MAPPER_TABLE, &own, err) : 0;
	status = status ?: give_back(v, &own, err);
	mapper_table_free(&own);
	return status;
}

int attach_undo(const char *name, struct error *err)
{
	struct volume v;
	int status = open_volume(&v, name, err) ?: extract(&v, err);

	if (!status)
		displaced_forget(name);
	close_volume(&v, !status);
	return status;
}
