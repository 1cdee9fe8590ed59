// SPDX-License-Identifier: GPL-2.0-only
/* graycache-boot has only plain files, so this stands in for all that needs libarchive. */
#include <errno.h>

#include "trace/compress.h"
#include "trace/source.h"

int source_decompress(struct source **top, struct error *err)
{
	return 0;
}

int compress_start(struct archive **archive, const char *path, int fd)
{
	return 0;
}

ssize_t compress_write(struct archive *archive, const void *bytes, size_t size)
{
	errno = ENOTSUP;
	return -1;
}

int compress_finish(struct archive *archive)
{
	return 0;
}

void compress_free(struct archive *archive)
{
}
