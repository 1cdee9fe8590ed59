// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <mntent.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "boot/loader.h"

#define EXCLUSIVE "; --exclusive does without a seal"

/* By the table of mounts, since each subvolume of btrfs has a number of its own. 0 if unknown. */
static dev_t device_below(const char *folder)
{
	FILE *mounts = setmntent("/proc/self/mounts", "re");
	char path[PATH_MAX];
	size_t longest = 0;
	dev_t device = 0;

	if (!mounts)
		return 0;
	for (struct mntent *mount = realpath(folder, path) ? getmntent(mounts) : NULL; mount;
	     mount = getmntent(mounts)) {
		size_t length = strcmp(mount->mnt_dir, "/") ? strlen(mount->mnt_dir) : 0;
		struct stat st;

		if (length < longest || strncmp(path, mount->mnt_dir, length) ||
		    (path[length] && path[length] != '/'))
			continue;
		longest = length;
		device = !stat(mount->mnt_fsname, &st) && S_ISBLK(st.st_mode) ? st.st_rdev : 0;
	}
	endmntent(mounts);
	return device;
}

/* Of the names that are taken from the filesystem, only the UUID is looked for below a seal. */
static bool root_goes_by_label(void)
{
	FILE *file = fopen("/proc/cmdline", "re");
	bool by_label = false;
	char word[256];

	while (file && fscanf(file, "%255s", word) == 1)
		if (!strncmp(word, "root=", strlen("root=")))
			by_label = strstr(word, "root=LABEL=") || strstr(word, "/by-label/");
	if (file)
		fclose(file);
	return by_label;
}

int loader_check_seal(struct error *err)
{
	/* The dot has a folder that is mounted on demand mounted. */
	bool has_boot = !stat("/boot/.", &(struct stat) {});
	dev_t boot = has_boot ? device_below("/boot") : 0;

	if (!boot || boot == device_below("/"))
		return error_set(err,
				 "/boot is not a filesystem of its own, and the boot loader cannot read a sealed root%s",
				 EXCLUSIVE);
	if (root_goes_by_label())
		return error_set(err,
				 "a sealed root cannot be found by its label; boot with root=UUID= or root=PARTUUID=%s",
				 EXCLUSIVE);
	return 0;
}
