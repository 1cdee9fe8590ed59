/* SPDX-License-Identifier: GPL-2.0-only */
/* One CPU's samples of a tracepoint, in a perf event's ring buffer. */
#ifndef DEVICE_RING_H
#define DEVICE_RING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RING_MAX_RECORD 256

/**
 * struct ring - an open event
 * @fd: readable each time that another quarter of the buffer has filled
 * @page: the control page, which the data follows
 * @size: of the data, a power of two
 * @taken: the samples that ring_take() has given
 */
struct ring {
	int fd;
	struct perf_event_mmap_page *page;
	size_t size;
	uint64_t taken;
};

/**
 * struct ring_sample - one firing, as perf lays it out
 * @header: perf's own
 * @time: of CLOCK_MONOTONIC, in nanoseconds
 * @size: of the whole record, of which @record may be just the start
 * @record: the tracepoint's
 */
struct ring_sample {
	uint64_t header;
	uint64_t time;
	uint32_t size;
	char record[RING_MAX_RECORD];
};

/**
 * ring_open() - sample a tracepoint on one CPU
 * @ring: receives it
 * @tracepoint: its id
 * @filter: in the language of tracefs
 * @cpu: the CPU
 * @bytes: the least room for samples
 *
 * Return: 0; or -1 with errno set, to ENODEV if the CPU is offline.
 */
int ring_open(struct ring *ring, int tracepoint, const char *filter, int cpu, size_t bytes);

/* Takes the oldest sample, unless it is later than @until. Returns whether there was one. */
bool ring_take(struct ring *ring, uint64_t until, struct ring_sample *sample);

/* Ends the sampling, and gives how often the tracepoint has passed the filter. Returns 0 or -1. */
int ring_stop(struct ring *ring, uint64_t *fired);

void ring_close(struct ring *ring);

#endif
