// SPDX-License-Identifier: MIT
/*
 * overlayfs: the mount's options name the layers, as they were typed. They may mean
 * something else by now, or here, so a layer's file counts only if it has the extent
 * that the overlay's has. That also passes over a copy of the metadata alone.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

struct reading {
	struct lgc_overlay *overlay;
	uint64_t mount;
};

/* An overlay is often mounted on top of one of its layers. */
static bool is_layer(const struct lgc_mount *mount, const char *path)
{
	struct stat st;

	return !stat(path, &st) && S_ISDIR(st.st_mode) && st.st_dev != mount->device;
}

/* A relative name most likely starts above the mount point, as Docker's do, or else here. */
static bool locate(const struct lgc_mount *mount, const char *name, char *path)
{
	const char *end = strchr(mount->point, '\0');

	while (*name != '/' && (end = memrchr(mount->point, '/', end - mount->point))) {
		int length = (int)(end - mount->point);

		if (snprintf(path, PATH_MAX, "%.*s/%s", length, mount->point, name) < PATH_MAX &&
		    is_layer(mount, path))
			return true;
	}
	return realpath(name, path) && is_layer(mount, path);
}

static int add_layer(struct lgc_overlay *overlay, const struct lgc_mount *mount, const char *name,
		     bool on_top)
{
	size_t at = on_top ? 0 : overlay->count;
	char path[PATH_MAX], **layers;

	if (!*name || !locate(mount, name, path))
		return 0;
	layers = reallocarray(overlay->layers, overlay->count + 1, sizeof(*layers));
	if (!layers)
		return lgc_fail(ENOMEM, "out of memory");
	overlay->layers = layers;
	memmove(layers + at + 1, layers + at, (overlay->count++ - at) * sizeof(*layers));
	layers[at] = strdup(path);
	return layers[at] ? 0 : lgc_fail(ENOMEM, "out of memory");
}

/* As strsep(), but a backslash quotes the next character. */
static char *cut_name(char **rest, char separator)
{
	char *name = *rest, *from = name, *to = name;

	for (; *from && *from != separator; *to++ = *from++)
		from += *from == '\\' && from[1];
	*rest = *from ? from + 1 : NULL;
	*to = '\0';
	return name;
}

static int read_option(struct lgc_overlay *overlay, const struct lgc_mount *mount, char *value)
{
	const char *key = strsep(&value, "=");

	if (!value)
		return 0;
	if (!strcmp(key, "upperdir"))
		return add_layer(overlay, mount, cut_name(&value, '\0'), true);
	if (!strcmp(key, "lowerdir+") || !strcmp(key, "datadir+"))
		return add_layer(overlay, mount, value, false);
	while (!strcmp(key, "lowerdir") && value)
		if (add_layer(overlay, mount, cut_name(&value, ':'), false))
			return -1;
	return 0;
}

static int read_mount(struct lgc_mount *mount, void *context)
{
	const struct reading *reading = context;
	struct lgc_overlay *overlay = reading->overlay;

	if (mount->id != reading->mount)
		return 0;
	overlay->root = strdup(mount->root);
	overlay->point = strdup(mount->point);
	if (!overlay->root || !overlay->point)
		return lgc_fail(ENOMEM, "out of memory");
	while (mount->options)
		if (read_option(overlay, mount, lgc_unescape(strsep(&mount->options, ","))))
			return -1;
	return 1;
}

int lgc_overlay_read(struct lgc_overlay *overlay, uint64_t mount)
{
	struct reading reading = { overlay, mount };

	*overlay = (struct lgc_overlay) {};
	return lgc_each_mount(read_mount, &reading) < 0 ? -1 : 0;
}

void lgc_overlay_free(struct lgc_overlay *overlay)
{
	free(overlay->root);
	free(overlay->point);
	while (overlay->count)
		free(overlay->layers[--overlay->count]);
	free(overlay->layers);
}

static int open_if_same(const char *path, struct lgc_part part, const struct lgc_extent *first)
{
	struct lgc_extent extent;
	struct stat st;

	/* Opening a device may set it going. */
	if (lstat(path, &st) || !S_ISREG(st.st_mode))
		return -1;
	part.fd = open(path, O_RDONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC);
	if (part.fd < 0)
		return -1;
	if (lgc_first_extent(&part, &extent) > 0 && extent.address == first->address &&
	    extent.length == first->length && extent.offset == first->offset)
		return part.fd;
	close(part.fd);
	return -1;
}

int lgc_overlay_open(const struct lgc_overlay *overlay, const struct lgc_part *part,
		     const struct lgc_extent *first)
{
	char name[PATH_MAX], path[PATH_MAX];
	const char *below;
	ssize_t length;
	int fd = -1;

	if (!overlay->count)
		return -1;
	length = readlink(lgc_fd_path(part->fd).text, name, sizeof(name) - 1);
	if (length < 0)
		return -1;
	name[length] = '\0';
	if (strncmp(name, overlay->point, strlen(overlay->point)) != 0)
		return -1;
	below = name + strlen(overlay->point);
	for (size_t i = 0; i < overlay->count && fd < 0; i++)
		if (snprintf(path, sizeof(path), "%s%s%s%s", overlay->layers[i], overlay->root,
			     *below ? "/" : "", below) < PATH_MAX)
			fd = open_if_same(path, *part, first);
	return fd;
}
