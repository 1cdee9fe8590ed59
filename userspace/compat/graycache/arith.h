/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's integer types and arithmetic. */
#ifndef COMPAT_ARITH_H
#define COMPAT_ARITH_H

#include <endian.h>
#include <limits.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s8 s8;
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;

#define U8_MAX 0xff
#define U16_MAX 0xffff
#define U32_MAX 0xffffffffU
#define U64_MAX 0xffffffffffffffffULL
#define S64_MAX 0x7fffffffffffffffLL
#define GOLDEN_RATIO_64 0x61C8864680B583EBULL

#define BIT(n) (1UL << (n))
#define BIT_ULL(n) (1ULL << (n))
#define round_down(x, grain) ((x) & ~((typeof(x))(grain) - 1))
#define round_up(x, grain) round_down((x) + (grain) - 1, grain)
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))

#define cpu_to_le32 htole32
#define cpu_to_le64 htole64
#define le32_to_cpu le32toh
#define le64_to_cpu le64toh

/* The operands get names of their own, so that uses can nest. */
#define COMPAT_PICK(lesser, a, b, id) \
	({ __auto_type a_##id = (a); __auto_type b_##id = (b); \
	   (a_##id < b_##id) == (lesser) ? a_##id : b_##id; })
#define COMPAT_PICK_AS(lesser, a, b, id) COMPAT_PICK(lesser, a, b, id)
#define min(a, b) COMPAT_PICK_AS(true, a, b, __COUNTER__)
#define max(a, b) COMPAT_PICK_AS(false, a, b, __COUNTER__)
#define min3(a, b, c) min(min(a, b), c)
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)
#define swap(a, b) do { __auto_type swapped = (a); (a) = (b); (b) = swapped; } while (0)

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

#define fls(x) fls64((u32)(x))
#define __ffs(x) ((unsigned long)__builtin_ctzl(x))
#define __ffs64(x) ((unsigned long)__builtin_ctzll(x))
#define hweight32(x) __builtin_popcount(x)
#define hweight64(x) __builtin_popcountll(x)
#define ilog2(x) (fls64(x) - 1)
#define roundup_pow_of_two(x) (1UL << fls64((u64)(x) - 1))

static inline bool is_power_of_2(u64 x)
{
	return x && !(x & (x - 1));
}

static inline u32 hash_64(u64 value, unsigned int bits)
{
	return value * GOLDEN_RATIO_64 >> (64 - bits);
}

static inline u64 div64_u64_rem(u64 dividend, u64 divisor, u64 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

#define div64_u64(dividend, divisor) ((u64)(dividend) / (u64)(divisor))
#define div_u64(dividend, divisor) ((u64)(dividend) / (u32)(divisor))

u32 int_sqrt64(u64 x);
u32 crc32_le(u32 crc, const u8 *data, size_t length);

#endif
