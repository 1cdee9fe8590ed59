// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "trace/compress.h"
#include "trace/output.h"
#include "util/array.h"

/**
 * struct output - a file being written
 * @name: for messages
 * @final: the path that @draft gets in the end
 * @draft: the name of the file being written; NULL if it has none yet, or is written in place
 * @fd: open on it
 * @archive: the compressor, or NULL
 * @used: the bytes in @buffer
 * @buffer: what has not been passed on yet
 */
struct output {
	char *name;
	char *final;
	char *draft;
	int fd;
	struct archive *archive;
	size_t used;
	char buffer[128 * 1024];
};

static int cannot_write(const struct output *out, struct error *err)
{
	return error_set(err, "cannot write %s: %m", out->name);
}

struct fd_path {
	char text[32];
};

static struct fd_path path_of_fd(int fd)
{
	struct fd_path path;

	snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", fd);
	return path;
}

/*
 * Names the open file, or else creates one; returns -1 on failure. Process ids
 * repeat, as in containers, so a killed run's draft may be in the way.
 */
static int name_draft(struct output *out, mode_t mode)
{
	for (unsigned int number = getpid();; number++) {
		char *draft;
		int status;

		if (asprintf(&draft, "%s.%u.part", out->final, number) < 0)
			return -1;
		if (out->fd >= 0)
			status = linkat(AT_FDCWD, path_of_fd(out->fd).text, AT_FDCWD, draft,
					AT_SYMLINK_FOLLOW);
		else
			status = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
		if (status >= 0) {
			out->draft = draft;
			return status;
		}
		free(draft);
		if (errno != EEXIST)
			return -1;
	}
}

/* A file without a name goes with its process, whatever signal ends that. */
static int open_unnamed(const char *path, mode_t mode)
{
	char *copy = strdup(path);
	int fd = copy ? open(dirname(copy), O_WRONLY | O_TMPFILE | O_CLOEXEC, mode) : -1;

	free(copy);
	if (fd >= 0 && access(path_of_fd(fd).text, F_OK)) {
		close(fd);
		return -1;
	}
	return fd;
}

/* @old is the file to be replaced, or NULL. */
static int open_draft(struct output *out, const char *path, const struct stat *old)
{
	mode_t mode = old ? old->st_mode & 0777 : 0666;
	int named, unnamed;

	if (old && access(path, W_OK))
		return -1;
	out->final = old ? realpath(path, NULL) : strdup(path);
	/* A name that cannot be given must fail now, and not when the work is done. */
	named = out->final ? name_draft(out, mode) : -1;
	unnamed = named < 0 ? -1 : open_unnamed(out->final, mode);
	if (unnamed < 0)
		return named;
	close(named);
	unlink(out->draft);
	free(out->draft);
	out->draft = NULL;
	return unnamed;
}

static int open_destination(struct output *out, const char *path, struct error *err)
{
	struct stat st;
	bool exists = !stat(path, &st);

	if (exists && S_ISBLK(st.st_mode))
		return error_set(err, "will not write over the block device %s", path);
	if (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"))
		out->fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
	else if (!exists || S_ISREG(st.st_mode))
		out->fd = open_draft(out, path, exists ? &st : NULL);
	else
		out->fd = open(path, O_WRONLY | O_CLOEXEC);
	return out->fd < 0 ? cannot_write(out, err) : 0;
}

static int start_compressor(struct output *out, const char *path, struct error *err)
{
	if (compress_start(&out->archive, path, out->fd))
		return error_set(err, "cannot start compressing %s", out->name);
	return 0;
}

struct output *output_open(const char *path, struct error *err)
{
	struct output *out = calloc(1, sizeof(*out));
	char *name = strdup(strcmp(path, "-") ? path : "standard output");

	if (!out || !name) {
		free(out);
		free(name);
		error_set(err, "out of memory");
		return NULL;
	}
	out->name = name;
	out->fd = -1;
	if (open_destination(out, path, err) || start_compressor(out, path, err)) {
		output_abort(out);
		return NULL;
	}
	return out;
}

static int flush(struct output *out, struct error *err)
{
	for (size_t done = 0; done < out->used;) {
		const char *bytes = out->buffer + done;
		size_t size = out->used - done;
		ssize_t wrote = out->archive ? compress_write(out->archive, bytes, size) :
					       write(out->fd, bytes, size);

		if (wrote < 0 && (out->archive || errno != EINTR))
			return cannot_write(out, err);
		done += MAX(wrote, 0);
	}
	out->used = 0;
	return 0;
}

int output_write(struct output *out, const void *bytes, size_t size, struct error *err)
{
	while (size > sizeof(out->buffer) - out->used) {
		size_t room = sizeof(out->buffer) - out->used;

		memcpy(out->buffer + out->used, bytes, room);
		out->used += room;
		if (flush(out, err))
			return -1;
		bytes += room;
		size -= room;
	}
	memcpy(out->buffer + out->used, bytes, size);
	out->used += size;
	return 0;
}

int output_print(struct output *out, struct error *err, const char *fmt, ...)
{
	char text[1024];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	return output_write(out, text, strlen(text), err);
}

static int complete(struct output *out, struct error *err)
{
	int fd = out->fd;

	if (flush(out, err))
		return -1;
	if (out->archive && compress_finish(out->archive))
		return cannot_write(out, err);
	/* A power cut must leave the old file or the new one. */
	if (out->final && fsync(fd) && errno != EINVAL)
		return cannot_write(out, err);
	if (out->final && !out->draft && name_draft(out, 0))
		return cannot_write(out, err);
	out->fd = -1;
	if (close(fd) || (out->draft && rename(out->draft, out->final)))
		return cannot_write(out, err);
	free(out->draft);
	out->draft = NULL;
	return 0;
}

int output_close(struct output *out, struct error *err)
{
	int status = complete(out, err);

	output_abort(out);
	return status;
}

void output_abort(struct output *out)
{
	if (!out)
		return;
	compress_free(out->archive);
	if (out->fd >= 0)
		close(out->fd);
	if (out->draft)
		unlink(out->draft);
	free(out->draft);
	free(out->final);
	free(out->name);
	free(out);
}
