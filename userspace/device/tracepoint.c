// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/mount.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "device/tracepoint.h"

/* A mount that is attached nowhere: no one else sees it, and it goes with the descriptor. */
static int mount_privately(void)
{
	int context = (int)syscall(SYS_fsopen, "tracefs", FSOPEN_CLOEXEC), root = -1;

	if (context < 0)
		return -1;
	if (!syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		root = (int)syscall(SYS_fsmount, context, FSMOUNT_CLOEXEC, MOUNT_ATTR_RDONLY);
	close(context);
	return root;
}

static int open_format(const char *name)
{
	char path[PATH_MAX];
	int root, fd;

	snprintf(path, sizeof(path), "/sys/kernel/tracing/events/%s/format", name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0 || errno != ENOENT)
		return fd;
	root = mount_privately();
	if (root < 0)
		return -1;
	fd = openat(root, strstr(path, "events/"), O_RDONLY | O_CLOEXEC);
	close(root);
	return fd;
}

/* A line is "field:TYPE NAME[LENGTH];	offset:N;	size:N;	signed:N;". */
static void read_field(char *line, struct tracepoint_field *fields, size_t count)
{
	const char *offset = strstr(line, "offset:"), *size = strstr(line, "size:"), *name;

	if (!strstr(line, "field:") || !offset || !size)
		return;
	line[strcspn(line, "[;")] = '\0';
	name = strrchr(line, ' ');
	for (size_t i = 0; name && i < count; i++) {
		if (!strcmp(name + 1, fields[i].name)) {
			fields[i].offset = strtoul(offset + strlen("offset:"), NULL, 10);
			fields[i].size = strtoul(size + strlen("size:"), NULL, 10);
		}
	}
}

int tracepoint_describe(const char *name, struct tracepoint_field *fields, size_t count,
			struct error *err)
{
	int fd = open_format(name), id = -1;
	FILE *format = fd < 0 ? NULL : fdopen(fd, "r");
	char line[256];

	if (!format) {
		error_set(err, "cannot find the tracepoint %s: %m; %s", name,
			  errno == EPERM || errno == EACCES ? "tracing takes root" :
			  "the kernel needs tracefs and CONFIG_EVENT_TRACING");
		if (fd >= 0)
			close(fd);
		return -1;
	}
	while (fgets(line, sizeof(line), format)) {
		if (!strncmp(line, "ID: ", 4))
			id = (int)strtol(line + 4, NULL, 10);
		read_field(line, fields, count);
	}
	fclose(format);
	for (size_t i = 0; i < count; i++)
		if (!fields[i].size)
			return error_set(err, "the tracepoint %s has no field '%s'", name,
					 fields[i].name);
	return id < 0 ? error_set(err, "the tracepoint %s has no id", name) : id;
}
