// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#include "device/blockdev.h"
#include "device/ring.h"
#include "device/tap.h"
#include "device/tracepoint.h"
#include "lib/internal.h"
#include "trace/operations.h"
#include "util/array.h"

#define SECTOR_BYTES	512
#define MINOR_BITS	20	/* in the kernel's own dev_t */
#define SAMPLE_BYTES	80
/* One thread may do all the I/O, so each CPU has this much room, however many there are. */
#define LEAST_SHARE	8192

enum { FIELD_SECTOR, FIELD_SECTORS, FIELD_RWBS, NR_FIELDS };

/* The places in a device's "stat" file. */
enum { STAT_SECTORS_READ = 2, STAT_SECTORS_WRITTEN = 6 };

/**
 * struct queued - a request that waits to be put in order
 * @time: when it was queued
 * @arrival: its place in the batch, which breaks a tie
 * @request: what it is
 */
struct queued {
	uint64_t time;
	size_t arrival;
	struct trace_request request;
};

/**
 * struct tap - a device being watched
 * @device: its number
 * @start: its first sector on the whole disk
 * @with_writes: not just the reads
 * @fields: where the tracepoint's records have them
 * @rings: one for each CPU
 * @nr_rings: how many are open
 * @epoll: over all of them
 * @online: the list of CPUs at the start
 * @stat: the device's statistics at the start
 * @batch: what one drain has taken from all the rings
 * @room: its capacity
 */
struct tap {
	dev_t device;
	uint64_t start;
	bool with_writes;
	struct tracepoint_field fields[NR_FIELDS];
	struct ring *rings;
	size_t nr_rings;
	int epoll;
	struct lgc_text online;
	struct lgc_text stat;
	struct queued *batch;
	size_t room;
};

static struct lgc_text online_cpus(void)
{
	FILE *file = fopen("/sys/devices/system/cpu/online", "re");
	struct lgc_text list = {};

	if (file && !fgets(list.text, sizeof(list.text), file))
		list.text[0] = '\0';
	if (file)
		fclose(file);
	return list;
}

/* The tracepoint fires after a partition's sectors have become those of its disk. */
static struct lgc_text make_filter(const struct tap *tap)
{
	dev_t disk = blockdev_whole_disk(tap->device);
	struct lgc_text filter;
	char range[80] = "";

	if (disk != tap->device)
		snprintf(range, sizeof(range), " && sector >= %" PRIu64 " && sector < %" PRIu64,
			 tap->start, tap->start + lgc_attribute_number(tap->device, "size"));
	snprintf(filter.text, sizeof(filter.text), "dev == %u && nr_sector > 0 && (%s%s)%s",
		 major(disk) << MINOR_BITS | minor(disk), "rwbs ~ \"*R*\"",
		 tap->with_writes ? " || rwbs ~ \"*W*\"" : "", range);
	return filter;
}

static int find_tracepoint(struct tap *tap, struct error *err)
{
	struct tracepoint_field *fields = tap->fields;
	int id;

	fields[FIELD_SECTOR].name = "sector";
	fields[FIELD_SECTORS].name = "nr_sector";
	fields[FIELD_RWBS].name = "rwbs";
	id = tracepoint_describe("block/block_bio_queue", fields, NR_FIELDS, err);
	for (size_t i = 0; id >= 0 && i < NR_FIELDS; i++)
		if (fields[i].offset + fields[i].size > RING_MAX_RECORD ||
		    fields[FIELD_SECTOR].size != sizeof(uint64_t) ||
		    fields[FIELD_SECTORS].size != sizeof(uint32_t))
			return error_set(err, "block_bio_queue has an unknown layout");
	return id;
}

static int refuse(struct error *err)
{
	const char *advice = "";
	int cause = errno;

	if (errno == EACCES || errno == EPERM)
		advice = "; tracing takes root";
	else if (errno == ENOMEM)
		advice = "; try a smaller --buffer";
	else if (access("/proc/sys/kernel/perf_event_paranoid", F_OK))
		advice = "; the kernel needs CONFIG_PERF_EVENTS";
	return error_set(err, "cannot trace the block layer: %s%s", strerror(cause), advice);
}

static int open_rings(struct tap *tap, uint32_t buffer, struct error *err)
{
	long cpus = sysconf(_SC_NPROCESSORS_CONF), online = sysconf(_SC_NPROCESSORS_ONLN);
	size_t share = MAX(buffer / MAX(online, 1), MIN(buffer, LEAST_SHARE));
	int id = find_tracepoint(tap, err);
	struct lgc_text filter = make_filter(tap);

	if (id < 0)
		return -1;
	tap->rings = calloc(MAX(cpus, 1), sizeof(*tap->rings));
	if (!tap->rings || tap->epoll < 0)
		return refuse(err);
	for (int cpu = 0; cpu < cpus; cpu++) {
		struct epoll_event event = { .events = EPOLLIN };
		struct ring *ring = &tap->rings[tap->nr_rings];

		if (ring_open(ring, id, filter.text, cpu, share * SAMPLE_BYTES)) {
			if (errno == ENODEV)
				continue;
			return refuse(err);
		}
		tap->nr_rings++;
		if (epoll_ctl(tap->epoll, EPOLL_CTL_ADD, ring->fd, &event))
			return refuse(err);
	}
	if ((long)tap->nr_rings < online)
		return error_set(err, "only %zu of %ld CPUs can be traced", tap->nr_rings, online);
	return 0;
}

struct tap *tap_open(dev_t device, uint32_t buffer, bool with_writes, struct error *err)
{
	struct tap *tap = calloc(1, sizeof(*tap));

	if (!tap) {
		error_set(err, "out of memory");
		return NULL;
	}
	tap->device = device;
	tap->start = lgc_attribute_number(device, "start");
	tap->with_writes = with_writes;
	tap->epoll = epoll_create1(EPOLL_CLOEXEC);
	tap->online = online_cpus();
	if (open_rings(tap, buffer, err)) {
		tap_close(tap);
		return NULL;
	}
	tap->stat = lgc_attribute(device, "stat");
	return tap;
}

int tap_fd(const struct tap *tap)
{
	return tap->epoll;
}

/* Returns whether the sample is of a request that is wanted. */
static bool decode(const struct tap *tap, const struct ring_sample *sample,
		   struct trace_request *request)
{
	const char *rwbs = sample->record + tap->fields[FIELD_RWBS].offset;
	struct span letters = { rwbs, strnlen(rwbs, tap->fields[FIELD_RWBS].size) };
	int op = operation_by_rwbs(letters);
	uint64_t sector;
	uint32_t sectors;

	memcpy(&sector, sample->record + tap->fields[FIELD_SECTOR].offset, sizeof(sector));
	memcpy(&sectors, sample->record + tap->fields[FIELD_SECTORS].offset, sizeof(sectors));
	*request = (struct trace_request) {
		.offset = (sector - tap->start) * SECTOR_BYTES,
		.length = (uint64_t)sectors * SECTOR_BYTES,
		.op = op == TRACE_WRITE ? TRACE_WRITE : TRACE_READ,
	};
	return op == TRACE_READ || (op == TRACE_WRITE && tap->with_writes);
}

/* Returns how many requests are in the batch, or -1 if memory is short. */
static ssize_t collect(struct tap *tap, uint64_t until)
{
	struct ring_sample sample = {};
	size_t count = 0;

	for (struct ring *ring = tap->rings; ring < tap->rings + tap->nr_rings; ring++) {
		while (ring_take(ring, until, &sample)) {
			if (count == tap->room) {
				size_t room = 2 * tap->room + 1024;
				void *larger = reallocarray(tap->batch, room, sizeof(*tap->batch));

				if (!larger)
					return -1;
				tap->batch = larger;
				tap->room = room;
			}
			tap->batch[count].time = sample.time;
			tap->batch[count].arrival = count;
			count += decode(tap, &sample, &tap->batch[count].request);
		}
	}
	return (ssize_t)count;
}

static int by_time(const void *a, const void *b)
{
	const struct queued *x = a, *y = b;

	if (x->time != y->time)
		return x->time < y->time ? -1 : 1;
	return (x->arrival > y->arrival) - (x->arrival < y->arrival);
}

static int drain_until(struct tap *tap, uint64_t until, struct trace_writer *writer,
		       struct tap_counts *counts, struct error *err)
{
	ssize_t count = collect(tap, until);

	if (count < 0)
		return error_set(err, "out of memory");
	if (count)
		qsort(tap->batch, count, sizeof(*tap->batch), by_time);
	for (ssize_t i = 0; i < count; i++) {
		const struct trace_request *request = &tap->batch[i].request;

		if (trace_write_request(writer, request, err))
			return -1;
		counts->reads += request->op == TRACE_READ;
		counts->writes += request->op == TRACE_WRITE;
	}
	return 0;
}

/*
 * What is stamped after the drain began stays for the next. Otherwise a thread
 * that moves to another CPU could have its requests written out of order.
 */
int tap_drain(struct tap *tap, struct trace_writer *writer, struct tap_counts *counts,
	      struct error *err)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return drain_until(tap, now.tv_sec * 1000000000ULL + now.tv_nsec, writer, counts, err);
}

static bool has_risen(const char *before, const char *after, unsigned int place)
{
	struct span earlier = span_of(before), later = span_of(after);

	for (; place; place--) {
		span_cut_token(&earlier);
		span_cut_token(&later);
	}
	later = span_cut_token(&later);
	return later.length && !span_equal(span_cut_token(&earlier), later);
}

int tap_stop(struct tap *tap, struct trace_writer *writer, struct tap_counts *counts,
	     struct error *err)
{
	struct lgc_text stat = lgc_attribute(tap->device, "stat");
	uint64_t missing = 0, fired;

	for (size_t i = 0; i < tap->nr_rings; i++) {
		if (ring_stop(&tap->rings[i], &fired))
			return error_set(err, "cannot stop tracing: %m");
		missing += fired;
	}
	if (drain_until(tap, UINT64_MAX, writer, counts, err))
		return -1;
	/* The kernel tells of a loss only with the next sample that fits, so count instead. */
	for (size_t i = 0; i < tap->nr_rings; i++)
		missing -= tap->rings[i].taken;
	counts->lost = missing;
	counts->cpus_changed = strcmp(tap->online.text, online_cpus().text) != 0;
	counts->device_read = has_risen(tap->stat.text, stat.text, STAT_SECTORS_READ);
	counts->device_wrote = has_risen(tap->stat.text, stat.text, STAT_SECTORS_WRITTEN);
	return 0;
}

void tap_close(struct tap *tap)
{
	if (!tap)
		return;
	for (size_t i = 0; i < tap->nr_rings; i++)
		ring_close(&tap->rings[i]);
	if (tap->epoll >= 0)
		close(tap->epoll);
	free(tap->rings);
	free(tap->batch);
	free(tap);
}
