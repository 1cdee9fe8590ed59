/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A file with the 512 bytes of a line's label. It is CONFIG.labels/NAME, as that
 * can be read whenever the configuration can, which /var cannot early in a boot.
 * Where that is not writable it is /var/lib/graycache/NAME.label.
 */
#ifndef DEVICE_LABEL_COPY_H
#define DEVICE_LABEL_COPY_H

#include "device/label.h"

/*
 * Prefers a copy in which the cache device has the path @store. @copy->state is
 * LABEL_NONE if there is no file, and LABEL_UNKNOWN if it makes no sense.
 */
void label_copy_read(struct label *copy, const char *config, const char *name, const char *store);

/* Returns 0 or -1. */
int label_copy_write(const struct label *label, const char *config, struct error *err);

#endif
