/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Bounds the memory of streams and recorders for each user. The OOM killer does
 * not see it as any process's, and a machine may have no memory controller.
 */
#ifndef GC_DM_QUOTA_H
#define GC_DM_QUOTA_H

#include <graycache/base.h>

struct gc_account;

/**
 * struct gc_charge - memory that counts against a user
 * @account: the user's; NULL if nothing is charged
 * @bytes: how much
 */
struct gc_charge {
	struct gc_account *account;
	size_t bytes;
};

/* What the caller should take at most, so that some is left for its next request. */
size_t gc_quota_offer(void);

/* Charges the caller, unless it has CAP_SYS_RESOURCE. Return: 0 or -ENOMEM. */
int gc_quota_charge(struct gc_charge *charge, size_t bytes, struct gc_error *err);

/* Does nothing the second time. */
void gc_quota_refund(struct gc_charge *charge);

#endif
