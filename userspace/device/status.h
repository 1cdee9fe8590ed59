/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cache's status as a JSON object, from which every other form is printed.
 * Each word of the module's line becomes a member; "disk.0=1:2" and its like
 * become elements of the arrays "per_disk", "per_stream" and so on.
 */
#ifndef DEVICE_STATUS_H
#define DEVICE_STATUS_H

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

/* Both return an object for json_object_put(), or NULL. */
struct json_object *status_read(const char *name, struct error *err);
struct json_object *status_parse(const char *line);

/* An array of the statuses of @name, or of all caches if that is NULL; or NULL. */
struct json_object *status_read_all(const char *name, struct error *err);

/* That array also has the attached caches that are gone, with only a name and a state. */
bool status_is_displaced(const struct json_object *status);

/* Adds how fast each persistent cache writes back. It takes 0.25 s if any has dirty blocks. */
void status_add_rates(struct json_object *statuses);

/* A member that is absent gives 0 or "". */
uint64_t status_number(const struct json_object *object, const char *key);
bool status_has(const struct json_object *object, const char *key);
const char *status_text(const struct json_object *object, const char *key);

/* Element @index of an array, or NULL past its end. */
struct json_object *status_row(const struct json_object *status, const char *array, size_t index);

#endif
