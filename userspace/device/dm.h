/* SPDX-License-Identifier: GPL-2.0-only */
/* Device-mapper, through libdevmapper, with or without udev. Calls return 0 or -1. */
#ifndef DEVICE_DM_H
#define DEVICE_DM_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "util/error.h"

#define MAPPER_TARGET "graycache"
#define SECTOR_SIZE 512

/* One line of a table or of a status; @length is in sectors. */
struct mapper_line {
	uint64_t length;
	char *type;
	char *text;
};

/**
 * struct mapper_table - a device's table, or its status
 * @exists: there is such a device
 * @suspended: it is suspended
 * @read_only: it refuses writes
 * @open_count: how often it is open
 * @device: its number
 * @lines: in order
 * @count: their number
 */
struct mapper_table {
	bool exists;
	bool suspended;
	bool read_only;
	int open_count;
	dev_t device;
	struct mapper_line *lines;
	size_t count;
};

enum mapper_view { MAPPER_TABLE, MAPPER_STATUS };

/* A device that does not exist is no failure. Free @table in either case. */
int mapper_read(const char *name, enum mapper_view view, struct mapper_table *table,
		struct error *err);
void mapper_table_free(struct mapper_table *table);
bool mapper_is_cache(const struct mapper_table *table);

/* Calls @visit with each cache's name, in alphabetical order, until it fails. */
int mapper_each_cache(int (*visit)(const char *name, void *context, struct error *err),
		      void *context, struct error *err);

/* Makes a cache that serves nothing until mapper_resume(). A refused table leaves no device. */
int mapper_load(const char *name, uint64_t sectors, const char *arguments, bool read_only,
		struct error *err);
int mapper_resume(const char *name, struct error *err);
int mapper_remove(const char *name, bool deferred, struct error *err);
int mapper_message(const char *name, const char *message, struct error *err);

/* Likewise. *@reply receives the answer, for free(). */
int mapper_ask(const char *name, const char *message, char **reply, struct error *err);

/* /dev/mapper/NAME, returned by value. */
struct mapper_path {
	char text[160];
};

struct mapper_path mapper_path(const char *name);

/* Makes that node if nothing else has. */
int mapper_make_node(const char *name, struct error *err);

#endif
