/* SPDX-License-Identifier: GPL-2.0-only */
/* The live engine between synchronous readers and modelled disks, on a clock of its own. */
#ifndef SIM_TIMED_H
#define SIM_TIMED_H

#include "physics/physics.h"
#include "prefetch/prefetcher.h"
#include "util/error.h"

#define TIMED_READERS 4

/* One read of so many neighbouring blocks. */
struct timed_read {
	u64 first;
	u32 count;
};

/**
 * struct timed_reader - a program that makes one read at a time
 * @reads: in order
 * @count: how many
 * @hints: what it says that it will read, or NULL
 * @hint_count: how many
 * @think: ns that it spends on each read, besides the system's share
 * @latencies: NULL, or receives the ns that each read took
 * @done: receives the reads that it has made when the first reader ends
 */
struct timed_reader {
	const struct timed_read *reads;
	size_t count;
	const struct timed_read *hints;
	size_t hint_count;
	u64 think;
	u64 *latencies;
	size_t done;
};

/**
 * struct timed_job - one run, with a cold cache in RAM and default settings
 * @model: of each disk
 * @geometry: of the origin
 * @block_size: in bytes
 * @origin_blocks: all reads lie below this
 * @cache_blocks: 0 for no cache
 * @policy: NAME[:OPTION=VALUE]..., or empty
 * @readers: the run ends with the first; those without reads are left out
 * @time: receives the ns that it took
 * @stats: receives the cache's counts
 * @requests: receives the reads of the disks
 * @first_disk: receives what was learned of that
 */
struct timed_job {
	const struct physics_model *model;
	struct gc_geometry geometry;
	u32 block_size;
	u64 origin_blocks;
	u32 cache_blocks;
	const char *policy;
	struct timed_reader readers[TIMED_READERS];

	u64 time;
	struct gc_stats stats;
	u64 requests;
	struct gc_disk first_disk;
};

/* Return: 0 or -1. */
int timed_run(struct timed_job *job, struct error *err);

#endif
