// SPDX-License-Identifier: GPL-2.0-only
/* Newer kernels call bi_bvec_done this. */
#include <linux/bvec.h>

const size_t probe = offsetof(struct bvec_iter, bi_offset);
