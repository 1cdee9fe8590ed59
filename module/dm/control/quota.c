// SPDX-License-Identifier: GPL-2.0-only
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/mm.h>
#include <linux/user_namespace.h>

#include "dm/control/quota.h"

/* Of the machine's memory. */
#define USER_DIVISOR 16
#define ALL_USERS_DIVISOR 4
/* Of what a user has left. */
#define OFFER_DIVISOR 4

struct gc_account {
	struct list_head node;
	kuid_t user;
	u64 bytes;
};

static DEFINE_MUTEX(quota_lock);
static LIST_HEAD(accounts);
static u64 charged;

static bool is_exempt(void)
{
	return ns_capable_noaudit(&init_user_ns, CAP_SYS_RESOURCE);
}

/* The many ids of a user namespace all count as the user who made it. */
static kuid_t own_user(void)
{
	kuid_t user = current_uid();

	for (struct user_namespace *ns = current_user_ns(); ns->parent; ns = ns->parent)
		user = ns->owner;
	return user;
}

static struct gc_account *find(kuid_t user)
{
	struct gc_account *account;

	list_for_each_entry(account, &accounts, node)
		if (uid_eq(account->user, user))
			return account;
	return NULL;
}

static u64 left_for(const struct gc_account *account)
{
	u64 memory = (u64)totalram_pages() << PAGE_SHIFT;
	s64 own = memory / USER_DIVISOR - (account ? account->bytes : 0);
	s64 all = memory / ALL_USERS_DIVISOR - charged;

	return max_t(s64, min(own, all), 0);
}

size_t gc_quota_offer(void)
{
	u64 left;

	if (is_exempt())
		return SIZE_MAX;
	mutex_lock(&quota_lock);
	left = left_for(find(own_user()));
	mutex_unlock(&quota_lock);
	return left / OFFER_DIVISOR;
}

static int add(struct gc_charge *charge, size_t bytes, struct gc_error *err)
{
	struct gc_account *account = find(own_user());

	if (bytes > left_for(account))
		return gc_fail(err, -ENOMEM,
			       "not enough memory: this user's streams and recorders are at their limit, with %llu KiB",
			       account ? account->bytes >> 10 : 0);
	if (!account) {
		account = gc_alloc(1, sizeof(*account));
		if (!account)
			return gc_fail(err, -ENOMEM, "not enough memory for a user's account");
		account->user = own_user();
		list_add(&account->node, &accounts);
	}
	account->bytes += bytes;
	charged += bytes;
	*charge = (struct gc_charge){ account, bytes };
	return 0;
}

int gc_quota_charge(struct gc_charge *charge, size_t bytes, struct gc_error *err)
{
	int ret;

	if (is_exempt())
		return 0;
	mutex_lock(&quota_lock);
	ret = add(charge, bytes, err);
	mutex_unlock(&quota_lock);
	return ret;
}

void gc_quota_refund(struct gc_charge *charge)
{
	struct gc_account *account = charge->account;

	if (!account)
		return;
	mutex_lock(&quota_lock);
	charged -= charge->bytes;
	account->bytes -= charge->bytes;
	if (!account->bytes) {
		list_del(&account->node);
		gc_free(account);
	}
	mutex_unlock(&quota_lock);
	charge->account = NULL;
}
