// SPDX-License-Identifier: GPL-2.0-only
/* The broadcast model's cycle, and its optimum or a lower bound on that. */
#include "sim/broadcast.h"
#include "sim/models.h"
#include "sim/numbering.h"
#include "sim/sorted.h"
#include "trace/idmap.h"

static int check_cycle(const struct sim_trace *trace, u64 cycle, struct error *err)
{
	for (size_t n = 0; n < trace->count; n++)
		if (trace->blocks[n] >= cycle)
			return error_set(err,
					 "reference %zu is to block %llu, but --cycle ends at %llu",
					 n + 1, trace->blocks[n], cycle - 1);
	return 0;
}

/* The block comes first, for sorted_compare(). */
struct numbered {
	u64 block;
	u32 number;
};

/* Puts each block's rank in place of its address. Return: false if memory is short. */
static bool rank_blocks(struct sim_trace *trace, const struct numbering *numbering)
{
	struct numbered *sorted = gc_alloc(numbering->distinct, sizeof(*sorted));
	u32 *ranks = gc_alloc(numbering->distinct, sizeof(*ranks));
	const u32 *numbers = numbering->numbers;
	bool ok = sorted && ranks;

	if (ok) {
		for (size_t n = 0, known = 0; n < trace->count; n++)
			if (numbers[n] == known)
				sorted[known++] = (struct numbered){ trace->blocks[n], numbers[n] };
		qsort(sorted, numbering->distinct, sizeof(*sorted), sorted_compare);
		for (u32 rank = 0; rank < numbering->distinct; rank++)
			ranks[sorted[rank].number] = rank;
		for (size_t n = 0; n < trace->count; n++)
			trace->blocks[n] = ranks[numbers[n]];
	}
	gc_free(ranks);
	gc_free(sorted);
	return ok;
}

int sim_broadcast_prepare(struct sim_input *input, u64 cycle, struct error *err)
{
	struct sim_trace *trace = input->traces;
	struct numbering numbering;
	bool ok;

	input->cycle = cycle ?: 1;
	if (cycle || !trace->count)
		return check_cycle(trace, input->cycle, err);
	ok = numbering_make(&numbering, trace->blocks, trace->count) &&
	     rank_blocks(trace, &numbering);
	input->cycle = numbering.distinct;
	numbering_free(&numbering);
	return ok ? 0 : error_set(err, "not enough memory to number the blocks of the cycle");
}

/* A slot brings at most one block, and no client fetches fewer than Belady's. */
static int fewest_fetches(const struct sim_job *job, const struct sim_trace *trace, u64 *fetches,
			  struct error *err)
{
	const struct sim_job faults = { .policy = SIM_OPT, .blocks = job->blocks };
	struct sim_trace warmed = { .count = job->blocks + trace->count };
	struct sim_input input = { .traces = &warmed, .nr_traces = 1, .references = warmed.count };
	struct sim_result result = {};
	int ret;

	warmed.blocks = calloc(warmed.count, sizeof(*warmed.blocks));
	if (!warmed.blocks)
		return error_set(err, "not enough memory for opt on %zu references", trace->count);
	for (u32 block = 0; block < job->blocks; block++)
		warmed.blocks[block] = block;
	memcpy(warmed.blocks + job->blocks, trace->blocks, trace->count * sizeof(*trace->blocks));
	ret = sim_opt_disks(&faults, &input, &result, err);
	*fetches = result.misses - job->blocks;
	free(warmed.blocks);
	return ret;
}

/* The fewest slots in a row that bring all but @spared of the @count distinct @blocks. */
static u64 shortest_arc(u64 *blocks, size_t count, u32 spared, u64 cycle)
{
	u64 shortest = cycle;

	if (count <= spared)
		return 0;
	sorted_make(blocks, count);
	for (size_t first = 0; first < count; first++) {
		size_t last = first + count - spared - 1;
		u64 span = blocks[last % count] - blocks[first] + (last < count ? 0 : cycle);

		shortest = min(shortest, span + 1);
	}
	return shortest;
}

/*
 * Cuts the trace into stretches of @width distinct blocks. When one begins, at
 * most a cacheful of them is there, and the rest must come by before it ends.
 */
static bool sum_arcs(const struct sim_job *job, const struct sim_input *input, size_t width,
		     u64 *sum)
{
	const struct sim_trace *trace = input->traces;
	u64 *blocks = calloc(min(width, trace->count) + 1, sizeof(*blocks));
	u64 stretch = 1, thinking = 0;
	struct idmap seen = {};
	size_t count = 0, n;

	*sum = 0;
	for (n = 0; blocks && n < trace->count; n++) {
		uint64_t *last_seen = idmap_value(&seen, trace->blocks[n]);

		if (!last_seen)
			break;
		if (trace->count - n > IDMAP_LEAD)
			idmap_expect(&seen, trace->blocks[n + IDMAP_LEAD]);
		if (*last_seen != stretch)
			blocks[count++] = trace->blocks[n];
		*last_seen = stretch;
		thinking += n ? job->delay : 0;
		if (count == width || n + 1 == trace->count) {
			u64 slots = max(thinking,
					shortest_arc(blocks, count, job->blocks, input->cycle));

			*sum += min(slots, U64_MAX - *sum);
			count = 0;
			thinking = 0;
			stretch++;
		}
	}
	free(seen.slots);
	free(blocks);
	return n == trace->count;
}

int broadcast_bound(const struct sim_job *job, const struct sim_input *input,
		    struct sim_result *result, struct error *err)
{
	if (fewest_fetches(job, input->traces, &result->misses, err))
		return -1;
	result->lower_bound = true;
	result->cost = result->misses;
	for (size_t caches = 2; caches <= 4; caches++) {
		u64 sum;

		if (!sum_arcs(job, input, caches * job->blocks, &sum))
			return error_set(err, "not enough memory for a lower bound");
		result->cost = max(result->cost, sum);
	}
	return 0;
}

int sim_opt_broadcast(const struct sim_job *job, const struct sim_input *input,
		      struct sim_result *result, struct error *err)
{
	u64 requests = input->traces->count;

	result->references = requests;
	if (!requests)
		return 0;
	if (job->blocks >= input->cycle) {
		result->cost = (requests - 1) * job->delay;
		return 0;
	}
	if (!broadcast_is_small(job, input))
		return broadcast_bound(job, input, result, err);
	if (!broadcast_exact(job, input, result, NULL))
		return error_set(err, "not enough memory for the optimum");
	return 0;
}
