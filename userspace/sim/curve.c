// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each reference takes the next position, and each block's latest position is
 * marked. A reference's stack distance is the number of marks from its block's on.
 */
#include "sim/curve.h"
#include "sim/ranks.h"
#include "trace/idmap.h"

#define BATCH 4096

/**
 * struct stack - the state of the pass
 * @latest: each block's latest position, plus one
 * @marks: those positions
 * @next: the first free position
 * @hits: by stack distance, for as many as there are positions
 */
struct stack {
	struct idmap latest;
	struct ranks marks;
	size_t next;
	u64 *hits;
};

/* Closes the gaps between the marks, and leaves room for as many again. */
static bool compact(struct stack *s)
{
	size_t used = s->latest.used, words = 2 * (used + BATCH) / 64;
	u64 *hits = calloc(words * 64, sizeof(*hits));

	if (!hits)
		return false;
	if (s->hits)
		memcpy(hits, s->hits, (used + 1) * sizeof(*hits));
	free(s->hits);
	s->hits = hits;
	for (size_t n = 0; n < s->latest.size; n++) {
		struct idmap_slot *slot = &s->latest.slots[n];

		if (slot->value)
			slot->value = ranks_below(&s->marks, slot->value - 1) + 1;
	}
	free(s->marks.bits);
	if (!ranks_init(&s->marks, words * 64 - 1))
		return false;
	ranks_fill(&s->marks, used);
	s->next = used;
	return true;
}

static bool push_all(struct stack *s, const uint64_t *blocks, size_t count)
{
	if (s->next + count >= s->marks.words * 64 && !compact(s))
		return false;
	for (size_t n = 0; n < count; n++) {
		uint64_t *latest = idmap_value(&s->latest, blocks[n]);

		if (!latest)
			return false;
		if (count - n > IDMAP_LEAD)
			idmap_expect(&s->latest, blocks[n + IDMAP_LEAD]);
		if (*latest) {
			s->hits[s->latest.used - ranks_below(&s->marks, *latest - 1)]++;
			ranks_flip(&s->marks, *latest - 1);
		}
		ranks_flip(&s->marks, s->next);
		*latest = ++s->next;
	}
	return true;
}

int sim_curve_measure(struct trace *trace, struct sim_curve *curve, trace_progress_fn progress,
		      struct error *err)
{
	uint64_t blocks[BATCH];
	struct stack s = {};
	bool measured = false;
	ssize_t count;

	*curve = (struct sim_curve){};
	do {
		count = trace_read_blocks(trace, blocks, BATCH, err);
		if (count < 0)
			break;
		measured = push_all(&s, blocks, count);
		curve->references += count;
		if (progress)
			progress(trace);
	} while (count && measured);
	free(s.latest.slots);
	free(s.marks.bits);
	if (count < 0 || !measured) {
		free(s.hits);
		return count < 0 ? -1 : error_set(err, "not enough memory for the miss curve");
	}
	curve->distinct = s.latest.used;
	curve->misses = s.hits;
	curve->misses[0] = curve->references;
	for (u64 size = 1; size <= curve->distinct; size++)
		curve->misses[size] = curve->misses[size - 1] - s.hits[size];
	return 0;
}
