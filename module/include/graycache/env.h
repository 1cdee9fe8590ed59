/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel API that the engine and the policies may use. The simulator
 * builds them against a header of the same name, which offers the same on libc
 * and liburcu.
 */
#ifndef GRAYCACHE_ENV_H
#define GRAYCACHE_ENV_H

#include <linux/atomic.h>
#include <linux/bitmap.h>
#include <linux/bitops.h>
#include <linux/cache.h>
#include <linux/crc32.h>
#include <linux/delay.h>
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/kmod.h>
#include <linux/list.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/random.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/smp.h>
#include <linux/sort.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/types.h>

#endif
