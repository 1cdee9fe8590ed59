/* SPDX-License-Identifier: GPL-2.0-only */
/* What one device holds, as the JSON object that Documentation/persistence.rst describes. */
#ifndef PERSIST_SURVEY_H
#define PERSIST_SURVEY_H

#include <json.h>

#include "persist/store.h"

/* @store->disk is open. Returns an object for json_object_put(), or NULL. It writes nothing. */
struct json_object *survey(struct store *store, progress_fn progress, struct error *err);

#endif
