/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads a trace and tells the outcome in one line, for a test to compare. */
#ifndef SELFTESTS_TRACE_OUTCOME_H
#define SELFTESTS_TRACE_OUTCOME_H

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "trace/trace.h"
#include "util/array.h"

static inline void print_id(FILE *out, const struct trace *trace, uint64_t id)
{
	if (trace_device_count(trace) > 1 && id >> TRACE_DEVICE_SHIFT) {
		fprintf(out, " %" PRIu64 "/", id >> TRACE_DEVICE_SHIFT);
		fprintf(out, "%" PRIu64, id % ((uint64_t)1 << TRACE_DEVICE_SHIFT));
	} else {
		fprintf(out, " %" PRIu64, id);
	}
}

/* Strings are hashed, so they are told as letters, in the order of their appearance. */
static inline void print_name(FILE *out, const uint64_t *ids, size_t index)
{
	size_t first = 0;

	while (ids[first] != ids[index])
		first++;
	fprintf(out, " %c", (int)('a' + first));
}

static inline int load_all(struct trace *trace, uint64_t **ids, size_t *count, struct error *err)
{
	ssize_t got = 0;

	for (size_t room = 4096; got >= 0; room *= 2) {
		uint64_t *larger = reallocarray(*ids, room, sizeof(*larger));

		if (!larger)
			abort();
		*ids = larger;
		got = trace_read_blocks(trace, larger + *count, room - *count, err);
		if (got >= 0)
			*count += got;
		if (got >= 0 && *count < room)
			return 0;
	}
	*count = 0;
	return -1;
}

/*
 * Returns "FORMAT: ID ID DEVICE/ID ...", with only the count for more than 20,
 * or the error without the path. It lasts until the next call.
 */
static inline const char *outcome_of_file(const char *path, const struct trace_options *options)
{
	static char text[sizeof(struct error)];
	FILE *out = fmemopen(text, sizeof(text), "w");
	struct error err;
	struct trace *trace = trace_open(path, options, &err);
	uint64_t *ids = NULL;
	size_t count = 0;

	if (!trace || load_all(trace, &ids, &count, &err))
		fputs(strncmp(err.text, path, strlen(path)) != 0 ? err.text :
		      err.text + strlen(path) + 2, out);
	else
		fprintf(out, "%s:", trace_format_name(trace));
	if (count > 20)
		fprintf(out, " %zu references", count);
	for (size_t i = 0; i < count && count <= 20; i++) {
		if (strstr(trace_assumptions(trace), "each string"))
			print_name(out, ids, i);
		else
			print_id(out, trace, ids[i]);
	}
	fclose(out);
	free(ids);
	trace_close(trace);
	return text;
}

static inline const char *outcome(const void *bytes, size_t size,
				  const struct trace_options *options)
{
	int fd = memfd_create("trace", 0);
	const char *result = "cannot make the file";
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	if (write(fd, bytes, size) == (ssize_t)size)
		result = outcome_of_file(path, options);
	close(fd);
	return result;
}

/* Whether @actual is @expected, of which "..." stands for any ending. */
static inline bool outcome_is(const char *expected, const char *actual)
{
	const char *dots = strstr(expected, "...");

	if (dots ? !strncmp(expected, actual, dots - expected) : !strcmp(expected, actual))
		return true;
	fprintf(stderr, "# expected: %s\n#      got: %s\n", expected, actual);
	return false;
}

struct text_case {
	const char *text;
	const char *expected;
	struct trace_options options;
};

/* @cases end with one that has no text. */
static inline unsigned int count_failures(const struct text_case *cases)
{
	unsigned int failures = 0;

	for (const struct text_case *c = cases; c->text; c++) {
		const char *actual = outcome(c->text, strlen(c->text), &c->options);

		failures += !outcome_is(c->expected, actual);
	}
	return failures;
}

#endif
