// SPDX-License-Identifier: GPL-2.0-only
/*
 * usage: mkcache [-b BLOCK_SIZE] [-c] [-s OFFSET]... CACHE ORIGIN
 *
 * Writes the superblocks of a new persistent cache and nothing else, for tests of the
 * target through plain dmsetup. -c turns checksums on, and -s adds a place to the seal.
 */
#include <err.h>
#include <fcntl.h>

#include "journal/super.h"

static int cache;

static int write_cache(struct gc_medium *m, u64 offset, const void *data, size_t length,
		       unsigned int flags)
{
	return pwrite(cache, data, length, (off_t)offset) == length && !fsync(cache) ? 0 : -EIO;
}

static u64 size_of(const char *path, int flags, int *fd)
{
	off_t size;

	*fd = open(path, flags);
	size = *fd < 0 ? -1 : lseek(*fd, 0, SEEK_END);
	if (size < 0)
		err(1, "%s", path);
	return size;
}

int main(int argc, char **argv)
{
	struct gc_medium medium = { .write = write_cache };
	static struct gc_super super, page;
	struct gc_seal seal = {};
	u64 block_size = GC_PAGE;
	bool checksums = false;
	struct gc_error error;
	int option, origin;

	while ((option = getopt(argc, argv, "b:cs:")) != -1) {
		if (option == 'b')
			block_size = strtoull(optarg, NULL, 10);
		else if (option == 'c')
			checksums = true;
		else if (option != 's' || !gc_seal_add(&seal, strtoull(optarg, NULL, 10), true))
			return 2;
	}
	if (argc != optind + 2)
		errx(2, "needs CACHE and ORIGIN");
	medium.bytes = size_of(argv[optind], O_WRONLY, &cache);
	if (gc_super_plan(&super, medium.bytes, size_of(argv[optind + 1], O_RDONLY, &origin),
			  ilog2(block_size), checksums, &error))
		errx(1, "%s", error.text);
	super.seal.count = seal.count;
	memcpy(super.seal.places, seal.places, sizeof(seal.places));
	if (gc_super_write(&super, 0, &medium, &page))
		err(1, "%s", argv[optind]);
	return 0;
}
