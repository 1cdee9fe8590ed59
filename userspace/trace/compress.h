/* SPDX-License-Identifier: GPL-2.0-only */
/* Compresses what is written to a file, as the end of its name says. A failure sets errno. */
#ifndef TRACE_COMPRESS_H
#define TRACE_COMPRESS_H

#include <sys/types.h>

struct archive;

/* Leaves *@archive alone if @path is a plain file's. Returns 0 or -1; free it in either case. */
int compress_start(struct archive **archive, const char *path, int fd);

/* Like write(). */
ssize_t compress_write(struct archive *archive, const void *bytes, size_t size);

/* Writes the rest, and leaves the file open. Returns 0 or -1. */
int compress_finish(struct archive *archive);

/* Accepts NULL. */
void compress_free(struct archive *archive);

#endif
