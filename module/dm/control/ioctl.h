/* SPDX-License-Identifier: GPL-2.0-only */
/* /dev/graycache: checks requests and hands them on. */
#ifndef GC_DM_IOCTL_H
#define GC_DM_IOCTL_H

#include <linux/miscdevice.h>

extern struct miscdevice gc_control;

#endif
