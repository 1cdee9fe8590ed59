// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device/cache.h"
#include "device/recorder.h"
#include "lib/internal.h"
#include "util/array.h"

#define BATCH		1024
#define DEFAULT_BUFFER	262144

static void set_target(struct recorder *recorder, const char *path)
{
	snprintf(recorder->target, sizeof(recorder->target), "%.255s", path);
}

/* A cache hands its reads to whoever may read it, where tracing takes root. */
static int ask_cache(struct recorder *recorder, const struct recorder_options *options,
		     struct error *err)
{
	const char *name = cache_name(options->device);
	struct graycache_record_open request = {
		.header.size = sizeof(request),
		.records = options->buffer,
	};

	if (cache_find_node(name, err))
		return -1;
	set_target(recorder, mapper_path(name).text);
	if (options->with_writes)
		return error_set(err, "a cache does not record writes");
	recorder->fd = lgc_control_on(recorder->target, GRAYCACHE_RECORD_OPEN, &request.header,
				      &request.device_fd);
	return recorder->fd < 0 ? error_set(err, "%s", graycache_error()) : 0;
}

/* Returns the number of the block device that the user means, or 0. */
static dev_t find_device(const char *name, struct error *err)
{
	static const char *const folders[] = { "/dev/mapper/", "/dev/", "" };
	bool is_path = strchr(name, '/');
	struct stat st;

	for (size_t i = is_path ? ARRAY_SIZE(folders) - 1 : 0; i < ARRAY_SIZE(folders); i++) {
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%s%s", folders[i], name);
		if (!stat(path, &st) && S_ISBLK(st.st_mode))
			return st.st_rdev;
	}
	if (!is_path)
		error_set(err, "%s, and no block device of that name", err->text);
	else if (stat(name, &st))
		error_set(err, "cannot find the device %s: %m", name);
	else
		error_set(err, "%s is not a block device; it lies on %s", name,
			  *lgc_attribute(st.st_dev, "dev").text ? lgc_device_path(st.st_dev).text :
								  "none that can be told");
	return 0;
}

static int open_source(struct recorder *recorder, const struct recorder_options *options,
		       struct error *err)
{
	struct error refusal = {};
	dev_t device;

	if (!strchr(cache_name(options->device), '/') && !ask_cache(recorder, options, &refusal))
		return 0;
	*err = refusal;
	device = find_device(options->device, err);
	if (!device)
		return -1;
	if (!*lgc_attribute(device, "dev").text)
		return error_set(err, "there is no device behind %s", options->device);
	recorder->tap = tap_open(device, options->buffer ?: DEFAULT_BUFFER, options->with_writes,
				 err);
	if (!recorder->tap && *recorder->target)
		error_set(err, "%s; and %s", refusal.text, err->text);
	if (!recorder->tap)
		return -1;
	set_target(recorder, lgc_device_path(device).text);
	recorder->fd = tap_fd(recorder->tap);
	return 0;
}

int recorder_open(struct recorder *recorder, const struct recorder_options *options,
		  struct error *err)
{
	const struct trace_writer_options iolog = { .format = "iolog", .target = recorder->target };

	*recorder = (struct recorder) { .fd = -1 };
	if (open_source(recorder, options, err))
		return -1;
	recorder->writer = trace_writer_open(options->path, &iolog, err);
	if (recorder->writer)
		return 0;
	recorder_abort(recorder);
	return -1;
}

static int write_reads(struct recorder *recorder, const struct graycache_range *ranges,
		       uint32_t count, struct error *err)
{
	for (uint32_t i = 0; i < count; i++) {
		struct trace_request read = { ranges[i].offset, ranges[i].length, 0, TRACE_READ };

		if (trace_write_request(recorder->writer, &read, err))
			return -1;
	}
	recorder->counts.reads += count;
	return 0;
}

static int drain_cache(struct recorder *recorder, struct error *err)
{
	struct graycache_range ranges[BATCH] = {};
	struct graycache_record_read request = {
		.header.size = sizeof(request),
		.ranges = (uintptr_t)ranges,
		.count = BATCH,
	};

	/* Bounded, since other programs may go on reading faster than we write. */
	for (uint32_t n = 0; n < GRAYCACHE_MAX_RECORDS && request.count == BATCH; n += BATCH) {
		if (lgc_request(recorder->fd, GRAYCACHE_RECORD_READ, &request.header)) {
			recorder->gone = errno == ENODEV;
			return recorder->gone ? 0 : error_set(err, "%s", graycache_error());
		}
		recorder->counts.lost = request.lost;
		if (write_reads(recorder, ranges, request.count, err))
			return -1;
	}
	return 0;
}

int recorder_drain(struct recorder *recorder, struct error *err)
{
	if (recorder->tap)
		return tap_drain(recorder->tap, recorder->writer, &recorder->counts, err);
	return drain_cache(recorder, err);
}

int recorder_close(struct recorder *recorder, struct error *err)
{
	int status = recorder->tap ?
		     tap_stop(recorder->tap, recorder->writer, &recorder->counts, err) :
		     drain_cache(recorder, err);

	if (!status) {
		status = trace_writer_close(recorder->writer, err);
		recorder->writer = NULL;
	}
	recorder_abort(recorder);
	return status;
}

void recorder_abort(struct recorder *recorder)
{
	if (!recorder->tap && recorder->fd >= 0)
		close(recorder->fd);
	tap_close(recorder->tap);
	recorder->tap = NULL;
	trace_writer_abort(recorder->writer);
	recorder->fd = -1;
	recorder->writer = NULL;
}
