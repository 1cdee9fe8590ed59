// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <libdevmapper.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <syslog.h>
#include <unistd.h>

#include "device/dm.h"
#include "lib/internal.h"

#define CONTROL "/dev/mapper/control"

/* The library's first complaint in the current task. It would otherwise print it. */
static char complaint[256];

static void keep_complaint(int level, const char *file, int line, int number, const char *fmt, ...)
{
	va_list args;

	if (LOG_PRI(level) > LOG_ERR || *complaint)
		return;
	va_start(args, fmt);
	vsnprintf(complaint, sizeof(complaint), fmt, args);
	va_end(args);
}

static struct dm_task *new_task(int type, const char *name, struct error *err)
{
	struct dm_task *task;

	if (access(CONTROL, R_OK | W_OK) && (errno == EACCES || geteuid())) {
		error_set(err, "only root may use device-mapper: %s: %m", CONTROL);
		return NULL;
	}
	dm_log_with_errno_init(keep_complaint);
	*complaint = '\0';
	task = dm_task_create(type);
	if (task && (!name || dm_task_set_name(task, name)))
		return task;
	if (task)
		dm_task_destroy(task);
	error_set(err, "device-mapper: %s", complaint);
	return NULL;
}

/* Device-mapper passes on only a number; the module keeps the cause for this thread. */
static bool explain(struct error *err)
{
	struct graycache_explain request = { .header.size = sizeof(request) };
	int fd = lgc_open_control();

	if (fd < 0)
		return false;
	if (!lgc_request(fd, GRAYCACHE_EXPLAIN, &request.header) && *request.text)
		error_set(err, "%s", request.text);
	close(fd);
	return *request.text;
}

static int report(struct dm_task *task, struct error *err)
{
	int number = dm_task_get_errno(task);

	if (!explain(err))
		error_set(err, "device-mapper: %s", number ? strerror(number) : complaint);
	return -1;
}

/* Runs a task that was set up if @ready, and frees it. */
static int finish(struct dm_task *task, bool ready, struct error *err)
{
	int status = ready && dm_task_run(task) ? 0 : report(task, err);

	dm_task_destroy(task);
	return status;
}

/* Likewise, for a task that makes or removes a node. Without udev the library does that. */
static int finish_with_node(struct dm_task *task, bool ready, struct error *err)
{
	uint32_t cookie = 0;
	int status = finish(task, ready && dm_task_set_cookie(task, &cookie, 0), err);

	dm_udev_wait(cookie);
	return status;
}

static int copy_lines(struct dm_task *task, size_t count, struct mapper_table *table)
{
	void *next = NULL;

	table->lines = calloc(count + 1, sizeof(*table->lines));
	while (table->lines && table->count < count) {
		struct mapper_line *line = &table->lines[table->count++];
		char *type, *text;
		uint64_t start;

		next = dm_get_next_target(task, next, &start, &line->length, &type, &text);
		line->type = strdup(type ?: "");
		line->text = strdup(text ?: "");
		if (!line->type || !line->text)
			return -1;
	}
	return table->lines ? 0 : -1;
}

int mapper_read(const char *name, enum mapper_view view, struct mapper_table *table,
		struct error *err)
{
	int type = view == MAPPER_TABLE ? DM_DEVICE_TABLE : DM_DEVICE_STATUS, status = 0;
	struct dm_task *task = new_task(type, name, err);
	struct dm_info info;

	*table = (struct mapper_table) {};
	if (!task)
		return -1;
	if (!dm_task_no_flush(task) || !dm_task_run(task) || !dm_task_get_info(task, &info)) {
		status = dm_task_get_errno(task) == ENXIO ? 0 : report(task, err);
	} else if (info.exists) {
		table->exists = true;
		table->suspended = info.suspended;
		table->read_only = info.read_only;
		table->open_count = info.open_count;
		table->device = makedev(info.major, info.minor);
		if (copy_lines(task, info.target_count, table))
			status = error_set(err, "out of memory");
	}
	dm_task_destroy(task);
	return status;
}

void mapper_table_free(struct mapper_table *table)
{
	for (size_t i = 0; i < table->count; i++) {
		free(table->lines[i].type);
		free(table->lines[i].text);
	}
	free(table->lines);
	*table = (struct mapper_table) {};
}

bool mapper_is_cache(const struct mapper_table *table)
{
	return table->count == 1 && !strcmp(table->lines[0].type, MAPPER_TARGET);
}

static const struct dm_names *next_name(const struct dm_names *names)
{
	return names->next ? (const void *)names + names->next : NULL;
}

/* The first of @names that sorts after @previous, or NULL. */
static const char *name_after(const struct dm_names *names, const char *previous)
{
	const char *best = NULL;

	for (; names && names->dev; names = next_name(names))
		if (strcmp(names->name, previous) > 0 && (!best || strcmp(names->name, best) < 0))
			best = names->name;
	return best;
}

int mapper_each_cache(int (*visit)(const char *name, void *context, struct error *err),
		      void *context, struct error *err)
{
	struct dm_task *task = new_task(DM_DEVICE_LIST, NULL, err);
	const char *name = "";
	int status;

	if (!task)
		return -1;
	status = dm_task_run(task) ? 0 : report(task, err);
	while (!status) {
		struct mapper_table table;

		name = name_after(dm_task_get_names(task), name);
		if (!name)
			break;
		/* Another target's trouble is no reason to hide the caches. */
		if (!mapper_read(name, MAPPER_STATUS, &table, err) && mapper_is_cache(&table))
			status = visit(name, context, err);
		mapper_table_free(&table);
	}
	dm_task_destroy(task);
	return status;
}

static int load_table(const char *name, uint64_t sectors, const char *arguments, bool read_only,
		      struct error *err)
{
	struct dm_task *task = new_task(DM_DEVICE_RELOAD, name, err);

	if (!task)
		return -1;
	return finish(task, dm_task_add_target(task, 0, sectors, MAPPER_TARGET, arguments) &&
		      (!read_only || dm_task_set_ro(task)), err);
}

int mapper_load(const char *name, uint64_t sectors, const char *arguments, bool read_only,
		struct error *err)
{
	struct dm_task *task = new_task(DM_DEVICE_CREATE, name, err);
	struct error ignored;

	if (!task || finish(task, dm_task_set_add_node(task, DM_ADD_NODE_ON_RESUME), err))
		return -1;
	if (!load_table(name, sectors, arguments, read_only, err))
		return 0;
	mapper_remove(name, false, &ignored);
	return -1;
}

int mapper_resume(const char *name, struct error *err)
{
	struct dm_task *task = new_task(DM_DEVICE_RESUME, name, err);

	return task ? finish_with_node(task, true, err) : -1;
}

int mapper_remove(const char *name, bool deferred, struct error *err)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, name, err);

	if (!task)
		return -1;
	/* udev opens a device for a moment after each change. */
	return finish_with_node(task, deferred ? dm_task_deferred_remove(task) :
						 dm_task_retry_remove(task), err);
}

int mapper_message(const char *name, const char *message, struct error *err)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, name, err);

	if (!task)
		return -1;
	return finish(task, dm_task_set_sector(task, 0) && dm_task_set_message(task, message), err);
}

int mapper_ask(const char *name, const char *message, char **reply, struct error *err)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, name, err);

	*reply = NULL;
	if (!task)
		return -1;
	if (!dm_task_set_sector(task, 0) || !dm_task_set_message(task, message) ||
	    !dm_task_run(task))
		return finish(task, false, err);
	*reply = strdup(dm_task_get_message_response(task) ?: "");
	dm_task_destroy(task);
	return *reply ? 0 : error_set(err, "out of memory");
}

struct mapper_path mapper_path(const char *name)
{
	struct mapper_path path;

	snprintf(path.text, sizeof(path.text), "/dev/mapper/%s", name);
	return path;
}

int mapper_make_node(const char *name, struct error *err)
{
	struct dm_task *task;
	int status;

	if (!access(mapper_path(name).text, F_OK))
		return 0;
	task = new_task(DM_DEVICE_MKNODES, name, err);
	status = task ? finish(task, true, err) : -1;
	dm_task_update_nodes();
	return status;
}
