/* SPDX-License-Identifier: GPL-2.0-only */
/* The configuration file: see graycache.conf(5). */
#ifndef DEVICE_CONFIG_H
#define DEVICE_CONFIG_H

#include "device/cache.h"

#define CONFIG_PATH "/etc/graycache.conf"

/**
 * struct config_entry - one line
 * @spec: the cache; of a bad line, only the name can be trusted
 * @list: the file of its saved blocks, or NULL if it is not to be warmed
 * @network: its devices need the network
 * @ephemeral: its cache device loses its contents, and so its label, between boots
 * @place: "FILE: line N", to put before a message
 * @fault: why the line is bad; empty if it is good
 * @words: holds the strings of @spec
 */
struct config_entry {
	struct cache_spec spec;
	char *list;
	bool network;
	bool ephemeral;
	struct error place;
	struct error fault;
	char *words;
};

struct config {
	struct config_entry *entries;
	size_t count;
};

/* A bad line fails only its own entry. Returns 0 or -1; free @config in either case. */
int config_read(struct config *config, const char *path, struct error *err);
void config_free(struct config *config);

/* The first entry for @name, or NULL. */
const struct config_entry *config_find(const struct config *config, const char *name);

/* Finds what the module would refuse in a good entry, without the module. Returns 0 or -1. */
int config_check(const struct config_entry *entry, struct error *err);

/* Refuses @entry if @earlier, which is up by then, has one of its devices. Returns 0 or -1. */
int config_check_pair(const struct config_entry *earlier, const struct config_entry *entry,
		      struct error *err);

/* Writes systemd's view of a good entry into a generator's @folder. Returns 0 or -1. */
int config_write_units(const struct config_entry *entry, const char *folder, struct error *err);

#endif
