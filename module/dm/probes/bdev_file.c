// SPDX-License-Identifier: GPL-2.0-only
/* Since Linux 6.9 an open block device is a file. */
#include <linux/device-mapper.h>

const size_t probe = offsetof(struct dm_dev, bdev_file);
