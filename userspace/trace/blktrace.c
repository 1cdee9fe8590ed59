// SPDX-License-Identifier: GPL-2.0-only
/*
 * blktrace's binary files, in either byte order. It writes NAME.blktrace.N for
 * each CPU; given one of them, all are read and merged by time.
 */
#include <byteswap.h>
#include <ctype.h>
#include <glob.h>
#include <linux/blktrace_api.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Newer versions of blktrace_api.h use the kernel's u64. */
#include <graycache/base.h>

#include "trace/events.h"

#define INFIX		".blktrace."
#define MINOR_BITS	20
/* Leaves out the flag that says that a cgroup's id follows. */
#define ACTION_MASK	0xff

/**
 * struct cpu_file - one CPU's events
 * @file: its source, name and position, so that messages blame the right place
 * @head: its next event that matters
 * @has_head: @head is read and not yet merged
 */
struct cpu_file {
	struct trace file;
	struct blk_io_trace head;
	bool has_head;
};

/**
 * struct blktrace - the merge
 * @events: those that count
 * @paths: the files, in the order of their CPUs; none if there is just the trace's own
 * @cpus: one for each
 * @count: how many are open
 * @device: the device last seen
 * @device_name: and its name
 */
struct blktrace {
	struct events events;
	glob_t paths;
	struct cpu_file *cpus;
	size_t count;
	uint32_t device;
	char device_name[24];
};

static bool is_magic(uint32_t word)
{
	return (word & 0xffffff00) == BLK_IO_TRACE_MAGIC;
}

/* Returns where the CPU's number begins in a per-CPU file's path, or NULL. */
static const char *find_cpu_number(const char *path)
{
	const char *number = NULL, *suffix;

	for (const char *at = strstr(path, INFIX); at; at = strstr(at + 1, INFIX))
		number = at + strlen(INFIX);
	if (!number || !isdigit((unsigned char)*number))
		return NULL;
	suffix = number + strspn(number, "0123456789");
	return !*suffix || span_among(span_of(suffix), ".gz .bz2 .xz .zst .lz4") ? number : NULL;
}

static unsigned int blktrace_probe(const struct format *format, const struct sample *sample)
{
	uint32_t word;

	/* An idle CPU leaves an empty file. */
	if (!sample->bytes.length)
		return find_cpu_number(sample->path) ? SCORE_CERTAIN : 0;
	memcpy(&word, sample->bytes.text, sizeof(word));
	if (!is_magic(word))
		word = bswap_32(word);
	return is_magic(word) && (word & 0xff) < '\t' ? SCORE_CERTAIN : 0;
}

static int by_cpu(const void *a, const void *b)
{
	return strverscmp(*(char *const *)a, *(char *const *)b);
}

/* Lists what may be the other CPUs' files; open_files() looks closer. */
static int find_files(struct blktrace *blktrace, const char *path, const char *number)
{
	char *pattern = malloc(2 * strlen(path) + sizeof("[0-9]*")), *to = pattern;
	int status;

	if (!pattern)
		return -1;
	for (; path < number; path++) {
		if (strchr("*?[\\", *path))
			*to++ = '\\';
		*to++ = *path;
	}
	memcpy(to, "[0-9]*", sizeof("[0-9]*"));
	status = glob(pattern, GLOB_NOSORT, NULL, &blktrace->paths);
	free(pattern);
	if (status)
		return -1;
	qsort(blktrace->paths.gl_pathv, blktrace->paths.gl_pathc, sizeof(char *), by_cpu);
	return 0;
}

static void add_file(struct trace *trace, struct source *source, const char *name)
{
	struct blktrace *blktrace = trace->state;
	struct trace *file = &blktrace->cpus[blktrace->count++].file;

	file->source = source;
	file->name = name;
	file->format = trace->format;
	file->options = trace->options;
}

/* A CPU that has both a plain and a compressed file is read once. */
static int open_files(struct trace *trace, const char *own_number, struct error *err)
{
	struct blktrace *blktrace = trace->state;
	unsigned long own = strtoul(own_number, NULL, 10), previous = 0;

	for (size_t i = 0; i < blktrace->paths.gl_pathc; i++) {
		const char *path = blktrace->paths.gl_pathv[i], *number = find_cpu_number(path);
		struct source *source;
		unsigned long cpu;

		if (number != path + (own_number - trace->path))
			continue;
		cpu = strtoul(number, NULL, 10);
		if (blktrace->count && cpu == previous)
			continue;
		previous = cpu;
		source = cpu == own ? trace->source : source_open(path, err);
		if (!source)
			return error_set(err, "%s: %s", path, err->text);
		add_file(trace, source, cpu == own ? trace->name : path);
	}
	if (blktrace->count > 1)
		trace_assume(trace, "; merged the files of %zu CPUs", blktrace->count);
	return 0;
}

static int blktrace_start(struct trace *trace, const struct sample *sample, struct error *err)
{
	const char *number = trace_can_reopen(trace) ? find_cpu_number(trace->path) : NULL;
	struct blktrace *blktrace = trace->state;

	events_start(&blktrace->events, trace, "QDCIG");
	trace_assume(trace, ", %c events, 512-byte sectors", blktrace->events.chosen);
	if (number && find_files(blktrace, trace->path, number))
		return trace_fail(trace, err, "cannot list the other CPUs' files");
	blktrace->cpus = calloc(blktrace->paths.gl_pathc ?: 1, sizeof(*blktrace->cpus));
	if (!blktrace->cpus)
		return error_set(err, "out of memory");
	if (number)
		return open_files(trace, number, err);
	add_file(trace, trace->source, trace->name);
	return 0;
}

static void blktrace_stop(struct trace *trace)
{
	struct blktrace *blktrace = trace->state;

	for (size_t i = 0; i < blktrace->count; i++)
		if (blktrace->cpus[i].file.source != trace->source)
			source_close(blktrace->cpus[i].file.source);
	free(blktrace->cpus);
	globfree(&blktrace->paths);
}

static void swap_bytes(struct blk_io_trace *event)
{
	event->magic = bswap_32(event->magic);
	event->time = bswap_64(event->time);
	event->sector = bswap_64(event->sector);
	event->bytes = bswap_32(event->bytes);
	event->action = bswap_32(event->action);
	event->device = bswap_32(event->device);
	event->pdu_len = bswap_16(event->pdu_len);
}

static int read_event(struct trace *file, struct blk_io_trace *event, struct error *err)
{
	struct source *source = file->source;
	const char *bytes;
	int status = trace_next_bytes(file, sizeof(*event), &bytes, err);

	if (status <= 0)
		return status;
	memcpy(event, bytes, sizeof(*event));
	if (!is_magic(event->magic))
		swap_bytes(event);
	if (!is_magic(event->magic))
		return trace_fail(file, err, "not a blktrace event: its magic number is wrong");
	if ((event->magic & 0xff) != BLK_IO_TRACE_VERSION)
		return trace_fail(file, err, "blktrace version %u is not supported, only %u",
				  event->magic & 0xff, BLK_IO_TRACE_VERSION);
	if (source_fill(source, event->pdu_len, err))
		return trace_fail(file, err, "%s", err->text);
	if (source_available(source) < event->pdu_len)
		return trace_fail(file, err, "truncated: the event's payload is cut short");
	source->pos += event->pdu_len;
	return 1;
}

/* Returns the kind of an event of a read or a write, or 0 if it is of no use. */
static char event_letter(const struct blk_io_trace *event)
{
	if (!event->bytes || event->action & BLK_TC_ACT(BLK_TC_NOTIFY | BLK_TC_PC | BLK_TC_DISCARD))
		return 0;
	switch (event->action & ACTION_MASK) {
	case __BLK_TA_QUEUE:
		return 'Q';
	case __BLK_TA_ISSUE:
		return 'D';
	case __BLK_TA_COMPLETE:
		return 'C';
	case __BLK_TA_INSERT:
		return 'I';
	case __BLK_TA_GETRQ:
		return 'G';
	case __BLK_TA_REQUEUE:
		return EVENT_REQUEUE;
	default:
		return 0;
	}
}

static int advance(struct cpu_file *cpu, const struct events *events, struct error *err)
{
	int status;

	do
		status = read_event(&cpu->file, &cpu->head, err);
	while (status > 0 && !events_matter(events, event_letter(&cpu->head)));
	cpu->has_head = status > 0;
	if (cpu->has_head && cpu->head.sector > UINT64_MAX / SECTOR_BYTES)
		return trace_fail(&cpu->file, err, "the sector does not fit in 64 bits as bytes");
	return status < 0 ? -1 : 0;
}

static struct span name_device(struct blktrace *blktrace, uint32_t device)
{
	if (device != blktrace->device || !blktrace->device_name[0])
		snprintf(blktrace->device_name, sizeof(blktrace->device_name), "%u,%u",
			 device >> MINOR_BITS, device & ((1U << MINOR_BITS) - 1));
	blktrace->device = device;
	return span_of(blktrace->device_name);
}

static int blktrace_next(struct trace *trace, struct record *record, struct error *err)
{
	struct blktrace *blktrace = trace->state;
	struct cpu_file *earliest = NULL;

	for (struct cpu_file *cpu = blktrace->cpus; cpu < blktrace->cpus + blktrace->count; cpu++) {
		if (!cpu->has_head && advance(cpu, &blktrace->events, err))
			return -1;
		if (cpu->has_head && (!earliest || cpu->head.time < earliest->head.time))
			earliest = cpu;
	}
	if (!earliest)
		return 0;
	earliest->has_head = false;
	trace->name = earliest->file.name;
	trace->position = earliest->file.position;
	record->start = earliest->head.sector * SECTOR_BYTES;
	record->length = earliest->head.bytes;
	record->op = earliest->head.action & BLK_TC_ACT(BLK_TC_WRITE) ? TRACE_WRITE : TRACE_READ;
	record->device = name_device(blktrace, earliest->head.device);
	return events_filter(&blktrace->events, trace, event_letter(&earliest->head), record,
			     err) ?: 1;
}

const struct format blktrace_format = {
	.name = "blktrace",
	.summary = "blktrace's binary files; give any one CPU's, and all are merged",
	.binary = true,
	.probe = blktrace_probe,
	.state_size = sizeof(struct blktrace),
	.start = blktrace_start,
	.next = blktrace_next,
	.stop = blktrace_stop,
};
