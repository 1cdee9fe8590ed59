// SPDX-License-Identifier: GPL-2.0-only
/* Bios have a write hint again since Linux 6.9. */
#include <linux/blk_types.h>

const size_t probe = offsetof(struct bio, bi_write_hint);
