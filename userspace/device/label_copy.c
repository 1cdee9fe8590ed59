// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device/blocklist.h"
#include "device/label_copy.h"

enum place { BESIDE_CONFIG, IN_VAR, PLACES };

struct path {
	char text[PATH_MAX + DM_NAME_LEN + 16];
};

/* Empty for the place beside a configuration that is no file. */
static struct path path_of(enum place place, const char *config, const char *name)
{
	struct path path = {};
	struct stat st;

	if (place == IN_VAR)
		snprintf(path.text, sizeof(path.text), BLOCKLIST_FOLDER "/%s.label", name);
	else if (strcmp(config, "-") && !stat(config, &st) && S_ISREG(st.st_mode))
		snprintf(path.text, sizeof(path.text), "%s.labels/%s", config, name);
	return path;
}

/* Returns 0, or -1 if there is no such file. What cannot be read is left as zeros. */
static int read_file(const char *path, char *bytes)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0 && (errno == ENOENT || errno == ENOTDIR))
		return -1;
	if (fd < 0 || read(fd, bytes, LABEL_SIZE) != LABEL_SIZE)
		memset(bytes, 0, LABEL_SIZE);
	if (fd >= 0)
		close(fd);
	return 0;
}

void label_copy_read(struct label *copy, const char *config, const char *name, const char *store)
{
	*copy = (struct label) {};
	for (enum place place = 0; place < PLACES; place++) {
		char bytes[LABEL_SIZE];

		if (read_file(path_of(place, config, name).text, bytes))
			continue;
		label_decode(copy, bytes);
		if (copy->state == LABEL_NONE)
			copy->state = LABEL_UNKNOWN;
		if (copy->state == LABEL_UNKNOWN || copy->cache.path == identity_digest(store))
			return;
	}
}

/* The copy must outlast a power cut: the next boot is the one that may rename the disks. */
static int write_file(struct path path, const char *bytes)
{
	struct path parent = path;
	const char *folder = dirname(parent.text);
	char old[LABEL_SIZE];
	int fd, status;

	if (!read_file(path.text, old) && !memcmp(old, bytes, LABEL_SIZE))
		return 0;
	if (mkdir(folder, 0755) && errno != EEXIST)
		return -1;
	fd = open(path.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
	if (fd < 0)
		return -1;
	errno = ENOSPC;
	status = write(fd, bytes, LABEL_SIZE) == LABEL_SIZE ? syncfs(fd) : -1;
	close(fd);
	return status;
}

int label_copy_write(const struct label *label, const char *config, struct error *err)
{
	struct path beside = path_of(BESIDE_CONFIG, config, label->name);
	struct path in_var = path_of(IN_VAR, config, label->name);
	char bytes[LABEL_SIZE];

	label_encode(label, bytes);
	if (*beside.text && !write_file(beside, bytes))
		return 0;
	error_set(err, "cannot write %s: %m", beside.text);
	if (!write_file(in_var, bytes))
		return 0;
	return *beside.text ? -1 : error_set(err, "cannot write %s: %m", in_var.text);
}
