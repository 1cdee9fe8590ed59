// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <libdevmapper.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device/lvm.h"
#include "lib/internal.h"

/* The default of global/locking_dir. */
#define LOCK_PARENT "/run/lock"
#define LOCK_FOLDER LOCK_PARENT "/lvm"

bool lvm_is_volume(dev_t device)
{
	return !strncmp(lgc_attribute(device, "dm/uuid").text, LVM_UUID_PREFIX,
			strlen(LVM_UUID_PREFIX));
}

bool lvm_same_group(dev_t a, dev_t b)
{
	return lvm_is_volume(a) &&
	       !strncmp(lgc_attribute(a, "dm/uuid").text, lgc_attribute(b, "dm/uuid").text,
			strlen(LVM_UUID_PREFIX) + LVM_ID_LENGTH);
}

struct lvm_names lvm_names_of(dev_t device)
{
	struct lgc_text name = lgc_attribute(device, "dm/name");
	char *group = name.text, *volume, *layer;
	struct lvm_names names = {};

	/* Without a pool, the name is split in place. */
	if (lvm_is_volume(device) && dm_split_lvm_name(NULL, NULL, &group, &volume, &layer)) {
		snprintf(names.group, sizeof(names.group), "%.127s", group);
		snprintf(names.volume, sizeof(names.volume), "%.127s", volume);
	}
	return names;
}

/* LVM unlinks the file on unlocking, so a lock counts only on the file that is still there. */
static bool is_linked(int fd)
{
	struct stat st;

	return !fstat(fd, &st) && st.st_nlink;
}

int lvm_lock(const char *group, struct error *err)
{
	char path[sizeof(LOCK_FOLDER) + sizeof(struct lvm_names)];

	snprintf(path, sizeof(path), LOCK_FOLDER "/V_%s", group);
	mkdir(LOCK_PARENT, 0755);
	mkdir(LOCK_FOLDER, 0700);
	for (;;) {
		int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
		int status = fd < 0 ? -1 : flock(fd, LOCK_EX);

		if (!status && is_linked(fd))
			return fd;
		if (status)
			error_set(err, "cannot take LVM's lock %s: %m", path);
		if (fd >= 0)
			close(fd);
		if (status)
			return -1;
	}
}
