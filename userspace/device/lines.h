/* SPDX-License-Identifier: GPL-2.0-only */
/* The lines of a text that a person may have written, in any encoding that a trace may have. */
#ifndef DEVICE_LINES_H
#define DEVICE_LINES_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

#define LINES_MAX_LENGTH (2 * PATH_MAX)

/**
 * struct lines - an open text
 * @source: its bytes
 * @name: for messages
 * @end_of_line: a newline; or NUL, as from "find -print0", or a carriage return
 * @number: of the line in @text
 * @ahead: lines that have been read but not given yet, each ended by a NUL
 * @ahead_at: the first of them
 * @ahead_size: their end
 * @fault: what stopped the reading ahead, or empty
 * @text: the latest line, without its end
 */
struct lines {
	struct source *source;
	const char *name;
	char end_of_line;
	uint64_t number;
	char *ahead;
	size_t ahead_at;
	size_t ahead_size;
	struct error fault;
	char text[LINES_MAX_LENGTH + 1];
};

/* Opens a file or "-"; @path must outlive @lines. Returns 0 or -1. */
int lines_open(struct lines *lines, const char *path, bool nul_may_end_lines, struct error *err);
void lines_close(struct lines *lines);

/* Reads the next line. Returns 1, 0 at the end, or -1. */
int lines_next(struct lines *lines, struct error *err);

/**
 * lines_preview() - show lines that lines_next() will give, unless some shown are left
 * @lines: the text; @lines->text is spoilt
 * @most: lines to show
 * @show: is called with each
 * @context: for @show
 *
 * A failure is left for lines_next() to report when it gets there.
 */
void lines_preview(struct lines *lines, size_t most, void (*show)(const char *line, void *context),
		   void *context);

/* Writes "FILE: line N". */
void lines_place(const struct lines *lines, struct error *place);

/* Puts the file and the line in front of the cause in @err. Returns -1. */
int lines_blame(const struct lines *lines, struct error *err);

#endif
