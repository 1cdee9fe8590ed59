// SPDX-License-Identifier: GPL-2.0-only
/* Newer kernels warn of a workqueue that is neither WQ_PERCPU nor WQ_UNBOUND. */
#include <linux/workqueue.h>

const unsigned int probe = WQ_PERCPU;
