// SPDX-License-Identifier: MIT
/* Finds the cache below a path. */
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "files.h"

/**
 * struct search - for the cache below a path
 * @stream: is attached to it
 * @window: for the stream
 * @overlays: passed on the way down
 * @number: the errno of a failure that says more than that there is no cache, or 0
 * @cause: of that failure
 */
struct search {
	struct graycache_stream *stream;
	uint32_t window;
	unsigned int overlays;
	int number;
	struct lgc_text cause;
};

static int find_cache(struct search *search, const char *path);

static int attach(struct graycache_stream *stream, const char *node, uint32_t window)
{
	free(stream->node);
	stream->node = realpath(node, NULL);
	if (!stream->node)
		return lgc_fail(errno, "cannot open %s: %m", node);
	return graycache_restart(stream, window);
}

static int find_below_device(const struct search *search, dev_t device, const char *node)
{
	struct graycache_stream *stream = search->stream;

	lgc_map_free(&stream->map);
	/* Only root may read tables, so first ask the module about the device itself. */
	if (!attach(stream, node, search->window))
		return lgc_map_build(&stream->map, device, device);
	if (errno != ENODEV || lgc_map_build(&stream->map, device, 0))
		return -1;
	return attach(stream, lgc_device_path(stream->map.cache).text, search->window);
}

/* One of several places has no cache. That is no news, unless there is more to it. */
static void note_failure(struct search *search)
{
	if (search->number || errno == EXDEV || errno == EOPNOTSUPP)
		return;
	search->number = errno;
	snprintf(search->cause.text, sizeof(search->cause.text), "%.511s", graycache_error());
}

static int try_member(uint64_t id, dev_t device, void *search)
{
	if (!find_below_device(search, device, lgc_device_path(device).text))
		return 1;
	note_failure(search);
	return 0;
}

static int find_below_layers(struct search *search, const struct lgc_overlay *overlay, int fd)
{
	struct lgc_part whole = { .fd = fd, .end = INT64_MAX };
	struct lgc_extent first;

	/* Layers may lie on different caches, so a file's own goes first. */
	fd = lgc_first_extent(&whole, &first) > 0 ? lgc_overlay_open(overlay, &whole, &first) : -1;
	if (fd >= 0) {
		int status = find_cache(search, lgc_fd_path(fd).text);

		close(fd);
		if (!status)
			return 0;
	}
	for (size_t i = 0; i < overlay->count; i++) {
		if (!find_cache(search, overlay->layers[i]))
			return 0;
		note_failure(search);
	}
	return lgc_fail(EXDEV, "no layer of the overlay that is within reach lies on a cache; %s",
			"in a container, name the cached device");
}

static int find_below_overlay(struct search *search, int fd, uint64_t mount)
{
	struct lgc_overlay overlay = {};
	int status = search->overlays < LGC_MAX_OVERLAYS ? lgc_overlay_read(&overlay, mount) : 0;

	search->overlays++;
	if (!status)
		status = find_below_layers(search, &overlay, fd);
	search->overlays--;
	lgc_overlay_free(&overlay);
	return status;
}

static int find_cache(struct search *search, const char *path)
{
	struct statfs fs;
	struct statx st;
	int fd, status;
	dev_t device;

	if (statx(AT_FDCWD, path, 0, STATX_TYPE | STATX_MNT_ID, &st) || statfs(path, &fs))
		return lgc_fail(errno, "cannot open %s: %m", path);
	if (S_ISBLK(st.stx_mode))
		return find_below_device(search, makedev(st.stx_rdev_major, st.stx_rdev_minor),
					 path);
	if (lgc_check_filesystem(fs.f_type))
		return -1;
	device = makedev(st.stx_dev_major, st.stx_dev_minor);
	if (major(device))
		return find_below_device(search, device, lgc_device_path(device).text);
	if (!S_ISREG(st.stx_mode) && !S_ISDIR(st.stx_mode))
		return lgc_fail(EINVAL, "%s is no block device, file or directory", path);
	fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return lgc_fail(errno, "cannot open %s: %m", path);
	if (fs.f_type == OVERLAYFS_SUPER_MAGIC)
		status = find_below_overlay(search, fd, st.stx_mnt_id);
	else
		status = lgc_btrfs_each_device(fd, try_member, search) > 0 ? 0 : -1;
	close(fd);
	return status;
}

int lgc_find_cache(struct graycache_stream *stream, const char *path, uint32_t window)
{
	struct search search = { .stream = stream, .window = window };

	if (!find_cache(&search, path))
		return 0;
	return search.number ? lgc_fail(search.number, "%s", search.cause.text) : -1;
}
