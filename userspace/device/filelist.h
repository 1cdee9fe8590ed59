/* SPDX-License-Identifier: GPL-2.0-only */
/* A list of files to be read: each line is PATH, or PATH OFFSET LENGTH. */
#ifndef DEVICE_FILELIST_H
#define DEVICE_FILELIST_H

#include "device/lines.h"

/**
 * struct listed_file - one line
 * @found: @path is a regular file; if not, the rest is undefined
 * @offset: in bytes
 * @length: in bytes, or GRAYCACHE_TO_END
 * @path: without any quotes
 */
struct listed_file {
	bool found;
	uint64_t offset;
	uint64_t length;
	char path[LINES_MAX_LENGTH + 1];
};

/**
 * filelist_next() - read the next entry, passing over comments and what is no regular file
 * @lines: the list
 * @file: receives the entry
 * @err: receives the line and the cause of a failure, or of a file not being found
 *
 * Reads thousands of lines ahead, to look their files up in the order of the disk.
 *
 * Return: 1, 0 at the end, or -1.
 */
int filelist_next(struct lines *lines, struct listed_file *file, struct error *err);

#endif
