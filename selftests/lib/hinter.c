// SPDX-License-Identifier: GPL-2.0-only
/*
 * usage: hinter DEVICE OFFSET LENGTH [READ]
 *
 * Hints a range and keeps the stream, but not the device, open. Succeeds when
 * the cache goes away; or, with READ, once it has read the block at that offset
 * just after the first prefetches have gone out.
 */
#include <err.h>
#include <poll.h>

#include "requests.h"
#include "util/units.h"

static int read_block(const char *path, const char *place)
{
	int fd = open(path, O_RDONLY | O_DIRECT);
	static char block[4096] __attribute__((aligned(4096)));
	struct error error;
	uint64_t offset;

	if (parse_size("read", place, &offset, &error))
		errx(2, "%s", error.text);
	usleep(100000);
	return pread(fd, block, sizeof(block), (off_t)offset) != sizeof(block);
}

int main(int argc, char **argv)
{
	struct pollfd stream = {};
	uint64_t offset, length;
	struct error error;
	int device, failure;

	if (argc < 4 || parse_size("offset", argv[2], &offset, &error) ||
	    parse_size("length", argv[3], &length, &error))
		errx(2, "usage: hinter DEVICE OFFSET LENGTH [READ]");
	device = open(argv[1], O_RDONLY);
	if (device < 0)
		err(1, "%s", argv[1]);
	stream.fd = open_hints(device, 0);
	if (stream.fd < 0)
		errx(1, "%s", cause);
	close(device);
	/* Being stopped and continued ends the hints early. */
	failure = append_hints(stream.fd, &(struct graycache_range){ offset, length }, 1,
			       GRAYCACHE_APPEND_END);
	if (failure && failure != ENODEV && failure != EINTR)
		errx(1, "%s", cause);
	if (argc > 4)
		return read_block(argv[1], argv[4]);
	return poll(&stream, 1, -1) != 1 || !(stream.revents & POLLHUP);
}
