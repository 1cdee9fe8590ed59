// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "device/udev.h"

bool udev_is_running(void)
{
	return !access("/run/udev/control", F_OK);
}

void udev_refresh(dev_t device)
{
	char link[64], path[PATH_MAX];
	char *const argv[] = {
		"udevadm", "trigger", "--settle", "--subsystem-match=block", "--parent-match", path,
		NULL
	};
	pid_t pid;

	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(device), minor(device));
	if (udev_is_running() && realpath(link, path) &&
	    !posix_spawnp(&pid, argv[0], NULL, NULL, argv, environ))
		waitpid(pid, NULL, 0);
}
