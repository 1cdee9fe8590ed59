/* SPDX-License-Identifier: GPL-2.0-only */
/* What udev believes of a device. */
#ifndef DEVICE_UDEV_H
#define DEVICE_UDEV_H

#include <stdbool.h>
#include <sys/types.h>

bool udev_is_running(void);

/* If udev runs, has it look at @device and its partitions again, and waits for that. */
void udev_refresh(dev_t device);

#endif
