// SPDX-License-Identifier: GPL-2.0-only
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "boot/initramfs.h"
#include "util/array.h"

/* Where both are installed, the first is in charge. */
static const struct tool {
	const char *command[5];
	const char *sign;
	const char *hook;
} tools[] = {
	{
		{ "/usr/sbin/update-initramfs", "-u", "-k", "all" },
		"/usr/share/initramfs-tools/init",
		"/usr/share/initramfs-tools/hooks/graycache",
	}, {
		{ "/usr/bin/dracut", "--force", "--regenerate-all" },
		"/usr/lib/dracut/modules.d",
		"/usr/lib/dracut/modules.d/90graycache/module-setup.sh",
	},
};

static const struct tool *find_tool(struct error *err)
{
	for (const struct tool *tool = tools; tool < tools + ARRAY_SIZE(tools); tool++) {
		if (access(tool->command[0], X_OK) || access(tool->sign, F_OK))
			continue;
		return tool;
	}
	error_set(err, "neither initramfs-tools nor dracut is installed");
	return NULL;
}

int initramfs_check(struct error *err)
{
	const struct tool *tool = find_tool(err);

	if (tool && access(tool->hook, X_OK))
		return error_set(err, "%s is missing; 'make install' or the package has it",
				 tool->hook);
	return tool ? 0 : -1;
}

int initramfs_rebuild(struct error *err)
{
	const struct tool *tool = find_tool(err);
	int status = -1;
	pid_t pid;

	if (!tool)
		return -1;
	fflush(NULL);
	if (!posix_spawn(&pid, tool->command[0], NULL, NULL, (char **)tool->command, environ))
		waitpid(pid, &status, 0);
	return status ? error_set(err, "%s has failed", tool->command[0]) : 0;
}
