/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes the requests of a cache, or of any block device, to a fio iolog. Calls return 0 or -1. */
#ifndef DEVICE_RECORDER_H
#define DEVICE_RECORDER_H

#include "device/tap.h"

/**
 * struct recorder - a recording
 * @fd: to poll; readable when recorder_drain() is due
 * @tap: where the requests come from; NULL if a cache hands them over
 * @writer: the iolog
 * @counts: so far; a cache has only reads and losses
 * @gone: the cache has been removed or reloaded
 * @target: the device, as the iolog names it
 */
struct recorder {
	int fd;
	struct tap *tap;
	struct trace_writer *writer;
	struct tap_counts counts;
	bool gone;
	char target[256];
};

/**
 * struct recorder_options - what to record
 * @device: a cache's name, or a block device's path or name under /dev
 * @path: the iolog
 * @buffer: in requests; 0 for the default
 * @with_writes: not just the reads
 */
struct recorder_options {
	const char *device;
	const char *path;
	uint32_t buffer;
	bool with_writes;
};

/* @recorder must stay where it is until it has ended. */
int recorder_open(struct recorder *recorder, const struct recorder_options *options,
		  struct error *err);

/* Writes out what the kernel has buffered. */
int recorder_drain(struct recorder *recorder, struct error *err);

/* Both end the recording. The first completes the file; the second leaves the old one. */
int recorder_close(struct recorder *recorder, struct error *err);
void recorder_abort(struct recorder *recorder);

#endif
