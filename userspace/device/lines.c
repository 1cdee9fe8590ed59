// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "device/lines.h"
#include "trace/source.h"

/* Bounds the memory for lines that are read ahead. */
#define AHEAD_BYTES (8 << 20)

static bool has_byte(const struct source *source, char byte)
{
	return memchr(source->pos, byte, source_available(source));
}

int lines_open(struct lines *lines, const char *path, bool nul_may_end_lines, struct error *err)
{
	*lines = (struct lines) { .name = source_name(path) };
	lines->source = source_open(path, err);
	if (!lines->source || source_decode(&lines->source, err)) {
		lines_close(lines);
		return error_set(err, "%s: %s", lines->name, err->text);
	}
	if (nul_may_end_lines && has_byte(lines->source, '\0'))
		lines->end_of_line = '\0';
	else if (!has_byte(lines->source, '\n') && has_byte(lines->source, '\r'))
		lines->end_of_line = '\r';
	else
		lines->end_of_line = '\n';
	return 0;
}

void lines_close(struct lines *lines)
{
	source_close(lines->source);
	lines->source = NULL;
	free(lines->ahead);
	lines->ahead = NULL;
}

void lines_place(const struct lines *lines, struct error *place)
{
	error_set(place, "%s: line %" PRIu64, lines->name, lines->number);
}

int lines_blame(const struct lines *lines, struct error *err)
{
	struct error place;

	lines_place(lines, &place);
	return error_set(err, "%s: %s", place.text, err->text);
}

static int read_line(struct lines *lines, struct error *err)
{
	static const char byte_order_mark[] = "\xef\xbb\xbf";
	struct source *source = lines->source;
	const char *start, *end;

	if (!has_byte(source, lines->end_of_line) && source_fill(source, LINES_MAX_LENGTH + 1, err))
		return -1;
	if (!source_available(source))
		return 0;
	start = source->pos;
	end = memchr(start, lines->end_of_line, source_available(source)) ?: source->end;
	if (end - start > LINES_MAX_LENGTH)
		return error_set(err, "the line is longer than %d bytes", LINES_MAX_LENGTH);
	if (memchr(start, '\0', end - start))
		return error_set(err, "the line has a NUL byte");
	source->pos = end + (end < source->end);
	if (end - start >= 3 && !memcmp(start, byte_order_mark, 3))
		start += 3;
	while (lines->end_of_line && end > start && end[-1] == '\r')
		end--;
	*(char *)mempcpy(lines->text, start, end - start) = '\0';
	return 1;
}

int lines_next(struct lines *lines, struct error *err)
{
	int status;

	lines->number++;
	if (lines->ahead_at < lines->ahead_size) {
		lines->ahead_at += stpcpy(lines->text, lines->ahead + lines->ahead_at) -
				   lines->text + 1;
		return 1;
	}
	if (*lines->fault.text)
		status = error_set(err, "%s", lines->fault.text);
	else
		status = read_line(lines, err);
	return status < 0 ? lines_blame(lines, err) : status;
}

void lines_preview(struct lines *lines, size_t most, void (*show)(const char *line, void *context),
		   void *context)
{
	struct error err;
	int status = 0;

	if (lines->ahead_at < lines->ahead_size || *lines->fault.text)
		return;
	lines->ahead = lines->ahead ?: malloc(AHEAD_BYTES + sizeof(lines->text));
	lines->ahead_at = 0;
	lines->ahead_size = 0;
	while (lines->ahead && most-- && lines->ahead_size <= AHEAD_BYTES) {
		status = read_line(lines, &err);
		if (status <= 0)
			break;
		lines->ahead_size = stpcpy(lines->ahead + lines->ahead_size, lines->text) -
				    lines->ahead + 1;
		show(lines->text, context);
	}
	if (status < 0)
		lines->fault = err;
}
