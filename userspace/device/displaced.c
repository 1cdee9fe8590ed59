// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device/displaced.h"
#include "device/dm.h"

#define PARENT "/run/graycache"
#define FOLDER PARENT "/attached"

struct mark {
	char path[sizeof(FOLDER) + NAME_MAX + 1];
};

/* The path is empty for what cannot be a volume's name. */
static struct mark mark_of(const char *name)
{
	struct mark mark = {};

	if (!strchr(name, '/'))
		snprintf(mark.path, sizeof(mark.path), FOLDER "/%s", name);
	return mark;
}

int displaced_watch(const char *name, struct error *err)
{
	int fd;

	mkdir(PARENT, 0755);
	mkdir(FOLDER, 0755);
	fd = open(mark_of(name).path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
	if (fd < 0)
		return error_set(err, "cannot make %s: %m", mark_of(name).path);
	close(fd);
	return 0;
}

void displaced_forget(const char *name)
{
	unlink(mark_of(name).path);
}

bool displaced_is(const char *name)
{
	struct mapper_table table;
	struct error ignored;
	struct stat st;
	bool displaced;

	if (stat(mark_of(name).path, &st) || !S_ISREG(st.st_mode))
		return false;
	displaced = !mapper_read(name, MAPPER_TABLE, &table, &ignored) && !mapper_is_cache(&table);
	mapper_table_free(&table);
	return displaced;
}

void displaced_each(void (*visit)(const char *name, void *context), void *context)
{
	struct dirent **entries = NULL;
	int count = scandir(FOLDER, &entries, NULL, alphasort);

	for (int i = 0; i < count; i++) {
		if (displaced_is(entries[i]->d_name))
			visit(entries[i]->d_name, context);
		free(entries[i]);
	}
	free(entries);
}
