// SPDX-License-Identifier: GPL-2.0-only
#include "sim/numbering.h"
#include "trace/idmap.h"

bool numbering_make(struct numbering *numbering, const u64 *blocks, size_t count)
{
	u32 *padded = gc_alloc(count + 2 * NUMBERING_LEAD, sizeof(*padded));
	struct idmap known = {};
	size_t n;

	*numbering = (struct numbering){};
	if (!padded)
		return false;
	numbering->numbers = padded + NUMBERING_LEAD;
	for (n = 0; n < count && numbering->distinct < U32_MAX; n++) {
		uint64_t *number = idmap_value(&known, blocks[n]);

		if (!number)
			break;
		if (count - n > NUMBERING_LEAD)
			idmap_expect(&known, blocks[n + NUMBERING_LEAD]);
		if (!*number)
			*number = ++numbering->distinct;
		numbering->numbers[n] = *number - 1;
	}
	free(known.slots);
	return n == count;
}

void numbering_free(struct numbering *numbering)
{
	if (numbering->numbers)
		gc_free(numbering->numbers - NUMBERING_LEAD);
}
