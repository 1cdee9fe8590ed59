// SPDX-License-Identifier: GPL-2.0-only
#include "policy/lib/sketch.h"

/* One false positive in a thousand, when as many blocks are counted as are cached. */
#define COUNTERS_PER_BLOCK 14
#define HASHES 10

#define HALVED_AT_A_TIME 256

int gc_sketch_init(struct gc_sketch *s, struct gc_policy *p)
{
	s->size = min_t(u64, (u64)p->capacity * COUNTERS_PER_BLOCK, U32_MAX);
	s->counters = gc_policy_alloc(p, s->size, sizeof(*s->counters));
	return s->counters ? 0 : -ENOMEM;
}

/* Double hashing: the low half of @hash is the stride. */
static u16 *counter(const struct gc_sketch *s, u64 hash, u64 n)
{
	return &s->counters[gc_scale(hash + n * (hash << 32), s->size)];
}

void gc_sketch_expect(const struct gc_sketch *s, u64 block)
{
	u64 hash = gc_mix(block);

	for (int n = 0; n < HASHES; n++)
		gc_warm(counter(s, hash, n));
}

u32 gc_sketch_count(const struct gc_sketch *s, u64 block)
{
	u64 hash = gc_mix(block);
	u32 least = U16_MAX;

	for (int n = 0; n < HASHES; n++)
		least = min_t(u32, least, *counter(s, hash, n));
	return least;
}

void gc_sketch_add(struct gc_sketch *s, u64 block)
{
	u64 hash = gc_mix(block);

	for (int n = 0; n < HASHES; n++) {
		u16 *count = counter(s, hash, n);

		*count += *count < U16_MAX;
	}
	for (int n = 0; s->unhalved && n < HALVED_AT_A_TIME; n++)
		s->counters[--s->unhalved] /= 2;
}
