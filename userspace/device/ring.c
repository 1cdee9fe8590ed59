// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <linux/perf_event.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "device/ring.h"
#include "util/array.h"

static int open_event(int tracepoint, int cpu, size_t size)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_TRACEPOINT,
		.size = sizeof(attr),
		.config = tracepoint,
		.sample_period = 1,
		.sample_type = PERF_SAMPLE_TIME | PERF_SAMPLE_RAW,
		.disabled = 1,
		.watermark = 1,
		.wakeup_watermark = size / 4,
		/* The default clock does not agree between CPUs. */
		.use_clockid = 1,
		.clockid = CLOCK_MONOTONIC,
	};

	return (int)syscall(SYS_perf_event_open, &attr, -1, cpu, -1, PERF_FLAG_FD_CLOEXEC);
}

int ring_open(struct ring *ring, int tracepoint, const char *filter, int cpu, size_t bytes)
{
	size_t page = getpagesize();
	void *map;
	int cause;

	*ring = (struct ring) { .size = page };
	while (ring->size < bytes)
		ring->size *= 2;
	ring->fd = open_event(tracepoint, cpu, ring->size);
	if (ring->fd < 0)
		return -1;
	map = mmap(NULL, page + ring->size, PROT_READ | PROT_WRITE, MAP_SHARED, ring->fd, 0);
	if (map != MAP_FAILED) {
		ring->page = map;
		if (!ioctl(ring->fd, PERF_EVENT_IOC_SET_FILTER, filter) &&
		    !ioctl(ring->fd, PERF_EVENT_IOC_ENABLE, 0))
			return 0;
	}
	cause = errno;
	ring_close(ring);
	errno = cause;
	return -1;
}

static void copy_out(const struct ring *ring, void *to, uint64_t position, size_t size)
{
	const char *data = (const char *)ring->page + getpagesize();
	size_t at = position & (ring->size - 1), first = MIN(size, ring->size - at);

	memcpy(to, data + at, first);
	memcpy((char *)to + first, data, size - first);
}

bool ring_take(struct ring *ring, uint64_t until, struct ring_sample *sample)
{
	/* Pairs with the kernel's barrier between writing a record and moving the head. */
	uint64_t head = __atomic_load_n(&ring->page->data_head, __ATOMIC_ACQUIRE);
	uint64_t tail = ring->page->data_tail;
	bool found = false;

	while (tail != head && !found) {
		struct perf_event_header header;

		copy_out(ring, &header, tail, sizeof(header));
		found = header.type == PERF_RECORD_SAMPLE;
		if (found)
			copy_out(ring, sample, tail, MIN(header.size, sizeof(*sample)));
		if (found && sample->time > until)
			return false;
		tail += header.size;
		/* The record has been copied before the kernel may write over it. */
		__atomic_store_n(&ring->page->data_tail, tail, __ATOMIC_RELEASE);
	}
	ring->taken += found;
	return found;
}

int ring_stop(struct ring *ring, uint64_t *fired)
{
	if (ioctl(ring->fd, PERF_EVENT_IOC_DISABLE, 0))
		return -1;
	return read(ring->fd, fired, sizeof(*fired)) == sizeof(*fired) ? 0 : -1;
}

void ring_close(struct ring *ring)
{
	if (ring->page)
		munmap(ring->page, getpagesize() + ring->size);
	close(ring->fd);
}
