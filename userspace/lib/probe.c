// SPDX-License-Identifier: MIT
/*
 * Inside a container an overlay's layers cannot be reached, and a renamed file has
 * another name in its layer. Then each device and each btrfs above the cache is tried:
 * the right one has a block of the file at the address that FIEMAP gave.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "files.h"

#define SAMPLE 4096
/* Each probe costs reads. After this many failures the overlay is taken to lie elsewhere. */
#define MAX_FAILURES 8

/**
 * struct probe - the search for one extent
 * @sample: bytes of the file
 * @block: bytes of the cached device
 * @length: of @sample, or 0 if the extent is compressed
 * @address: of @sample, or of the compressed extent
 * @cache: the cached device
 * @cache_fd: open on it
 * @last_tried: the latest btrfs, which may be mounted many times
 * @fs: receives the result
 */
struct probe {
	_Alignas(SAMPLE) char sample[SAMPLE];
	char block[SAMPLE];
	size_t length;
	uint64_t address;
	dev_t cache;
	int cache_fd;
	dev_t last_tried;
	struct lgc_filesystem *fs;
};

/* Past the page cache, which would read ahead and so take reads away from their hints. */
static int take_sample(struct probe *probe, int fd, const struct lgc_extent *extent)
{
	uint64_t before = extent->offset % SAMPLE;
	off_t offset = (off_t)(extent->offset - before);
	int direct = open(lgc_fd_path(fd).text, O_RDONLY | O_DIRECT | O_CLOEXEC);
	ssize_t length = direct < 0 ? -1 : pread(direct, probe->sample, SAMPLE, offset);

	if (direct >= 0)
		close(direct);
	if (length < 0)
		length = pread(fd, probe->sample, SAMPLE, offset);
	if (length <= (ssize_t)before)
		return lgc_fail(length < 0 ? errno : ENODATA, "cannot read the file: %m");
	probe->length = MIN(length - before, extent->length);
	memmove(probe->sample, probe->sample + before, probe->length);
	return 0;
}

static bool has_sample(struct probe *probe, const struct lgc_map *map)
{
	uint64_t address = probe->address, before;
	struct lgc_segment piece;

	if (!lgc_map_next(map, &address, address + probe->length, &piece) ||
	    piece.start != probe->address)
		return false;
	before = piece.target % SAMPLE;
	piece.length = MIN(piece.length, SAMPLE - before);
	return pread(probe->cache_fd, probe->block, SAMPLE, (off_t)(piece.target - before)) >=
	       (ssize_t)(before + piece.length) &&
	       !memcmp(probe->block + before, probe->sample, piece.length);
}

static bool try_devices(struct probe *probe)
{
	DIR *devices = opendir("/sys/dev/block");
	struct lgc_map *map = &probe->fs->map;
	struct dirent *entry;

	if (!devices)
		return false;
	while (!map->count && (entry = readdir(devices))) {
		dev_t device = lgc_parse_device(entry->d_name);

		if (device && !lgc_map_build(map, device, probe->cache) && !has_sample(probe, map))
			lgc_map_free(map);
	}
	closedir(devices);
	return map->count;
}

/* Compressed data cannot be compared, but an extent must start at its address. */
static int try_btrfs(struct lgc_mount *mount, void *context)
{
	struct probe *probe = context;
	struct lgc_filesystem *fs = probe->fs;
	int fd;

	if (strcmp(mount->type, "btrfs") != 0 || mount->device == probe->last_tried)
		return 0;
	fd = open(mount->point, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (fd < 0)
		return 0;
	if (!lgc_btrfs_map(&fs->map, fd, probe->cache)) {
		probe->last_tried = mount->device;
		if (probe->length ? has_sample(probe, &fs->map) :
				    lgc_btrfs_stored(fd, probe->address))
			fs->btrfs = strdup(mount->point);
	}
	close(fd);
	if (!fs->btrfs)
		lgc_map_free(&fs->map);
	return !!fs->btrfs;
}

/* Zeroes are found in many places. */
static bool is_telling(const struct probe *probe)
{
	return !probe->length || *probe->sample ||
	       memcmp(probe->sample, probe->sample + 1, probe->length - 1) != 0;
}

static int not_found(const struct graycache_stream *stream)
{
	return lgc_fail(EXDEV, "its layer of the overlay is out of reach, and was not found on %s",
			lgc_device_path(stream->map.cache).text);
}

int lgc_probe(const struct graycache_stream *stream, struct lgc_filesystem *fs, int fd,
	      const struct lgc_extent *extent)
{
	struct probe probe = { .address = extent->address, .cache = stream->map.cache, .fs = fs };
	bool found;

	if (fs->proven)
		return 0;
	if (fs->failed_probes == MAX_FAILURES)
		return not_found(stream);
	if (!extent->compressed && take_sample(&probe, fd, extent))
		return -1;
	probe.cache_fd = open(stream->node, O_RDONLY | O_DIRECT | O_CLOEXEC);
	if (probe.cache_fd < 0)
		return lgc_fail(errno, "cannot open %s: %m", stream->node);
	lgc_map_free(&fs->map);
	free(fs->btrfs);
	fs->btrfs = NULL;
	/* btrfs goes first, as some of its addresses equal their offsets. */
	found = lgc_each_mount(try_btrfs, &probe) || (probe.length && try_devices(&probe));
	close(probe.cache_fd);
	fs->proven = found && is_telling(&probe);
	fs->failed_probes += !found;
	return found ? 0 : not_found(stream);
}
