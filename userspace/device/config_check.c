// SPDX-License-Identifier: GPL-2.0-only
/* Judges a line of the configuration with the module's own parser and policies. */
#include <glob.h>

#include "core/registry.h"
#include "device/config.h"
#include "settings/settings.h"
#include "util/units.h"

#define HOLDERS "/sys/module/dm_graycache/holders/"

/* A policy is tried on no more blocks of a cache device, and on as many of an absent one. */
#define TRIAL_BLOCKS 4096

static int parse(const struct settings *settings, struct gc_settings *parsed, struct gc_error *why)
{
	struct settings_text words = settings_format(settings);
	char *argv[SETTING_COUNT], *rest = words.text;
	unsigned int argc = 0;

	strsep(&rest, " ");
	while (rest) {
		argv[argc] = strsep(&rest, " ");
		/* cache_check_spec() knows whether the cache is persistent, as that needs. */
		argc += !!strcmp(argv[argc], "mode=writeback");
	}
	*parsed = gc_default_settings;
	return gc_settings_parse(parsed, argc, argv, false, why);
}

/* A module that insmod has loaded shows no alias, so its name has to do. */
static bool is_loaded(char *policy)
{
	char pattern[sizeof(HOLDERS) + GRAYCACHE_POLICY_SIZE + 8];
	glob_t found;
	int status;

	for (char *hyphen = strchr(policy, '-'); hyphen; hyphen = strchr(hyphen, '-'))
		*hyphen = '_';
	snprintf(pattern, sizeof(pattern), HOLDERS "{,*_}%s", policy);
	status = glob(pattern, GLOB_BRACE, NULL, &found);
	globfree(&found);
	return !status;
}

static bool is_in_other_module(const char *spec)
{
	char name[GRAYCACHE_POLICY_SIZE], alias[sizeof(name) + 32];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(spec, ":"), spec);
	if (!*name || strpbrk(name, "*?[{/_") || gc_policy_type_get(name))
		return false;
	snprintf(alias, sizeof(alias), "graycache-policy-%s", name);
	return is_loaded(name) || cache_modprobe("-nq", alias);
}

/* @origin_blocks is 0 if it is not known. */
static int try_policy(const struct gc_settings *s, u32 capacity, u64 origin_blocks,
		      struct gc_error *why)
{
	const struct gc_policy surroundings = {
		.capacity = capacity,
		.model = GC_MODEL_LIVE,
		.geometry = { s->disks, 1 },
		.lookahead = capacity,
		.cycle = origin_blocks ?: capacity + 1ULL,
		.seed = s->seed,
	};
	struct gc_cache cache = {};
	int status = gc_cache_init(&cache, &surroundings, s->policy, why);

	gc_cache_exit(&cache);
	return status;
}

/* Its number and size are 0 if it is absent. */
static struct blockdev look_at(const char *path)
{
	struct blockdev device = { .role = "device", .path = path };
	struct error ignored;

	blockdev_examine(&device, &ignored);
	return device;
}

/* @ram is NULL for a cache device. */
static int check_values(const struct cache_spec *spec, const uint64_t *ram, struct gc_error *why)
{
	struct gc_settings s;
	u32 capacity = TRIAL_BLOCKS;
	u64 bytes = ram ? *ram : look_at(spec->store).bytes;

	if (parse(&spec->settings, &s, why) ||
	    ((ram || bytes) && gc_capacity_of(bytes, bytes / s.block_size, &capacity, why)))
		return -1;
	if (is_in_other_module(s.policy))
		return 0;
	if (!ram)
		return try_policy(&s, min_t(u32, capacity, TRIAL_BLOCKS), 0, why);
	return try_policy(&s, capacity, look_at(spec->origin).bytes / s.block_size, why);
}

static bool is_same_device(const char *a, const char *b)
{
	dev_t device = look_at(a).device;

	return !cache_store_is_ram(a) && (!strcmp(a, b) || (device && device == look_at(b).device));
}

int config_check(const struct config_entry *entry, struct error *err)
{
	uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE), ram = 0;
	const struct cache_spec *spec = &entry->spec;
	bool in_ram = cache_store_is_ram(spec->store);
	struct gc_error why;

	if (is_same_device(spec->store, spec->origin))
		return error_set(err, "the cache device %s is the origin", spec->store);
	if (in_ram && cache_ram_size(spec->store, &ram, err))
		return -1;
	if (ram >= memory)
		return error_set(err, "not enough memory for %s of cache; the machine has %s",
				 format_size(ram).text, format_size(memory).text);
	return check_values(spec, in_ram ? &ram : NULL, &why) ? error_set(err, "%s", why.text) : 0;
}

int config_check_pair(const struct config_entry *earlier, const struct config_entry *entry,
		      struct error *err)
{
	const char *const paths[] = { entry->spec.origin, entry->spec.store };

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++)
		if (is_same_device(paths[i], earlier->spec.origin) ||
		    is_same_device(paths[i], earlier->spec.store))
			return error_set(err, "%s is a device of '%s' too", paths[i],
					 earlier->spec.name);
	return 0;
}
