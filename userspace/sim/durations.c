// SPDX-License-Identifier: GPL-2.0-only
#include "sim/durations.h"
#include "sim/timed.h"

/* Seeks are by the part of the device that they cross, so a trace's own span would not do. */
#define SMALLEST_DEVICE (64ULL << 30)
#define LARGEST_DEVICE (1ULL << 50)

/* Return: the blocks of a device that holds all the reads, or 0. */
static u64 device_for(const struct sim_input *input, u32 block_size)
{
	u64 blocks = SMALLEST_DEVICE / block_size;

	for (size_t n = 0; n < input->nr_reads; n++) {
		if (input->reads[n].first > LARGEST_DEVICE / block_size)
			return 0;
		blocks = max(blocks, input->reads[n].first + input->reads[n].count);
	}
	return blocks;
}

int sim_durations_run(struct sim_durations *d, const struct sim_input *input, struct error *err)
{
	u64 blocks = input->nr_reads ? device_for(input, d->block_size) : 0;

	for (int n = 0; blocks && n < SIM_DEVICES * SIM_SETUPS; n++) {
		enum sim_device device = n / SIM_SETUPS;
		enum sim_setup setup = n % SIM_SETUPS;
		struct timed_job job = {
			.model = physics_find(device == SIM_VOLUME ? "volume" : "spindle"),
			.geometry = device == SIM_ARRAY ? d->array : (struct gc_geometry){ 1, 1 },
			.block_size = d->block_size,
			.origin_blocks = blocks,
			.cache_blocks = setup == SIM_BARE ? 0 : d->cache_blocks,
			.policy = d->policy,
			.readers[0] = {
				.reads = input->reads,
				.count = input->nr_reads,
				.hints = setup == SIM_HINTED ? input->reads : NULL,
				.hint_count = input->nr_reads,
			},
		};

		if (timed_run(&job, err))
			return -1;
		d->seconds[device][setup] = (double)job.time / (1000 * GC_MSEC);
	}
	d->covered = blocks ? input->read_blocks : 0;
	return 0;
}
