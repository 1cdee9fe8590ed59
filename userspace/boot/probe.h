/* SPDX-License-Identifier: GPL-2.0-only */
/* Speeds up the search for the root device, which comes before there can be a cache. */
#ifndef BOOT_PROBE_H
#define BOOT_PROBE_H

/* Has the page cache fetch what blkid will read of @device, and keep it for a moment. */
void boot_probe_ahead(const char *device);

#endif
