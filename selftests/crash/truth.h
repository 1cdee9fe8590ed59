/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What each sector of the cached device may hold, by a disk's promise. A sector's
 * contents follow from its first word, which is new for each write, or 0 for zeros.
 */
#ifndef CRASH_TRUTH_H
#define CRASH_TRUTH_H

#include "journal/seal.h"

#define BLOCKS 24
#define PER_BLOCK (GC_PAGE / GC_SECTOR)
#define SECTORS (BLOCKS * PER_BLOCK)
#define VERSIONS 16

/* Versions count up; the words of those from @durable to @begun are in the ring. */
struct history {
	u32 durable;
	u32 ended;
	u32 begun;
	u64 words[VERSIONS];
};

struct truth {
	u64 words;
	struct history sectors[SECTORS];
};

static inline u64 word_of(const void *sector)
{
	u64 word;

	memcpy(&word, sector, sizeof(word));
	return word;
}

/* Some sectors are too dense for the seal. */
static inline void make_sector(void *sector, u64 word)
{
	u64 *words = sector, state = word;

	memset(sector, 0, GC_SECTOR);
	words[0] = word;
	for (u32 n = 1; word % 32 == 1 && n < GC_SECTOR / sizeof(u64); n++)
		words[n] = gc_random(&state);
}

/* No write to it is in flight, and the ring has room, also for what a crash adds. */
static inline bool may_write(const struct truth *t, u32 sector)
{
	const struct history *h = &t->sectors[sector];

	return h->ended == h->begun && h->begun - h->durable < VERSIONS - 2;
}

static inline void begin_write(struct truth *t, u32 sector, u64 word)
{
	struct history *h = &t->sectors[sector];

	h->words[++h->begun % VERSIONS] = word;
}

static inline void end_write(struct truth *t, u32 sector, bool durable)
{
	struct history *h = &t->sectors[sector];

	h->ended = h->begun;
	h->durable = durable ? h->begun : h->durable;
}

/* May @sector hold @word now; or after a crash? */
static inline bool may_hold(const struct truth *t, u32 sector, u64 word, bool crashed)
{
	const struct history *h = &t->sectors[sector];

	for (u32 version = crashed ? h->durable : h->ended; version <= h->begun; version++)
		if (h->words[version % VERSIONS] == word)
			return true;
	return false;
}

/* After a crash @word was found. Unless the power was cut, it may still be volatile. */
static inline void found_after_crash(struct truth *t, u32 sector, u64 word, bool cut)
{
	struct history *h = &t->sectors[sector];
	u32 version = h->begun;

	while (version > h->durable && h->words[version % VERSIONS] != word)
		version--;
	swap(h->words[version % VERSIONS], h->words[h->begun % VERSIONS]);
	end_write(t, sector, cut);
}

#endif
