// SPDX-License-Identifier: GPL-2.0-only
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdbool.h>
#include <string.h>

#include "trace/compress.h"
#include "util/array.h"

static const struct compressor {
	const char *extension;
	int filter;
} compressors[] = {
	{ ".gz", ARCHIVE_FILTER_GZIP },
	{ ".bz2", ARCHIVE_FILTER_BZIP2 },
	{ ".xz", ARCHIVE_FILTER_XZ },
	{ ".zst", ARCHIVE_FILTER_ZSTD },
};

static const struct compressor *find_compressor(const char *path)
{
	const char *extension = strrchr(path, '.');

	for (size_t i = 0; extension && i < ARRAY_SIZE(compressors); i++)
		if (!strcmp(extension, compressors[i].extension))
			return &compressors[i];
	return NULL;
}

int compress_start(struct archive **archive, const char *path, int fd)
{
	const struct compressor *compressor = find_compressor(path);
	struct archive_entry *entry;
	bool failed = true;

	if (!compressor)
		return 0;
	entry = archive_entry_new();
	*archive = archive_write_new();
	if (entry && *archive) {
		archive_entry_set_filetype(entry, AE_IFREG);
		failed = archive_write_add_filter(*archive, compressor->filter) ||
			 archive_write_set_format_raw(*archive) ||
			 archive_write_set_bytes_in_last_block(*archive, 1) ||
			 archive_write_open_fd(*archive, fd) ||
			 archive_write_header(*archive, entry);
	}
	archive_entry_free(entry);
	return failed ? -1 : 0;
}

static int fail(struct archive *archive)
{
	if (archive_errno(archive) > 0)
		errno = archive_errno(archive);
	return -1;
}

ssize_t compress_write(struct archive *archive, const void *bytes, size_t size)
{
	ssize_t wrote = archive_write_data(archive, bytes, size);

	return wrote < 0 ? fail(archive) : wrote;
}

int compress_finish(struct archive *archive)
{
	return archive_write_close(archive) ? fail(archive) : 0;
}

void compress_free(struct archive *archive)
{
	archive_write_free(archive);
}
