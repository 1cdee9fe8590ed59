// SPDX-License-Identifier: MIT
/* The table of mounts. getmntent() gives neither a mount's id nor its root. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"

char *lgc_unescape(char *text)
{
	char *to = text;

	for (const char *from = text; *from; to++) {
		if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
			*to = (char)((from[1] & 3) << 6 | (from[2] & 7) << 3 | (from[3] & 7));
			from += 4;
		} else {
			*to = *from++;
		}
	}
	*to = '\0';
	return text;
}

/* ID PARENT DEVICE ROOT POINT OPTIONS [TAG...] - TYPE SOURCE OPTIONS */
static bool parse(char *line, struct lgc_mount *mount)
{
	char *rest = strstr(line, " - "), *fields[5];

	if (!rest)
		return false;
	*rest = '\0';
	rest += 3;
	for (int i = 0; i < 5; i++)
		fields[i] = strsep(&line, " ");
	mount->type = strsep(&rest, " ");
	strsep(&rest, " ");
	mount->options = strsep(&rest, "\n");
	if (!line || !mount->options)
		return false;
	mount->id = strtoull(fields[0], NULL, 10);
	mount->device = lgc_parse_device(fields[2]);
	mount->root = lgc_unescape(fields[3]);
	mount->point = lgc_unescape(fields[4]);
	return true;
}

int lgc_each_mount(int (*visit)(struct lgc_mount *mount, void *context), void *context)
{
	FILE *table = fopen("/proc/thread-self/mountinfo", "re");
	struct lgc_mount mount;
	char *line = NULL;
	size_t size = 0;
	int status = 0;

	if (!table)
		return 0;
	while (!status && getline(&line, &size, table) > 0)
		if (parse(line, &mount))
			status = visit(&mount, context);
	free(line);
	fclose(table);
	return status;
}

struct lgc_text lgc_fd_path(int fd)
{
	struct lgc_text path;

	snprintf(path.text, sizeof(path.text), "/proc/thread-self/fd/%d", fd);
	return path;
}
