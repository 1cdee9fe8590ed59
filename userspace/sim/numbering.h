/* SPDX-License-Identifier: GPL-2.0-only */
/* Numbers a trace's blocks densely, so that a pass over it can keep its notes in arrays. */
#ifndef SIM_NUMBERING_H
#define SIM_NUMBERING_H

#include <graycache/base.h>

/* A pass that misses the processor's cache asks for memory this many references ahead. */
#define NUMBERING_LEAD 16

/**
 * struct numbering - blocks numbered from 0 in order of appearance
 * @numbers: one for each reference, with NUMBERING_LEAD zeroes before and after
 * @distinct: how many blocks there are
 */
struct numbering {
	u32 *numbers;
	u32 distinct;
};

/* Return: false if memory or numbers are short. Needs numbering_free() even then. */
bool numbering_make(struct numbering *numbering, const u64 *blocks, size_t count);
void numbering_free(struct numbering *numbering);

#endif
