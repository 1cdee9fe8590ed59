// SPDX-License-Identifier: GPL-2.0-only
#include "sim/lookahead.h"
#include "sim/numbering.h"

/* Return: the length of the longest stretch with at most @limit distinct blocks, or 0. */
static size_t longest_stretch(const struct sim_trace *trace, u64 limit)
{
	size_t start = 0, longest = 0;
	struct numbering numbering;
	u32 *uses = NULL;
	u64 distinct = 0;

	if (numbering_make(&numbering, trace->blocks, trace->count))
		uses = gc_alloc(numbering.distinct, sizeof(*uses));
	for (size_t end = 0; uses && end < trace->count; end++) {
		const u32 *numbers = numbering.numbers;

		gc_warm(&uses[numbers[end + NUMBERING_LEAD]]);
		distinct += !uses[numbers[end]]++;
		for (; distinct > limit; start++) {
			gc_warm(&uses[numbers[start + NUMBERING_LEAD]]);
			distinct -= !--uses[numbers[start]];
		}
		longest = max(longest, end + 1 - start);
	}
	gc_free(uses);
	numbering_free(&numbering);
	return longest;
}

int sim_window(const struct sim_input *input, u64 lookahead, u32 *window, struct error *err)
{
	size_t longest = input->references ?: 1;

	if (lookahead < input->distinct)
		longest = longest_stretch(input->traces, lookahead);
	if (!longest)
		return error_set(err, "not enough memory to measure the lookahead");
	if (longest > GRAYCACHE_MAX_REPLAY_WINDOW)
		return error_set(err, "the lookahead spans %zu references, and the limit is %u; %s",
				 longest, GRAYCACHE_MAX_REPLAY_WINDOW,
				 "give a smaller --lookahead, or --first");
	*window = longest;
	return 0;
}
