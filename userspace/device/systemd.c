// SPDX-License-Identifier: GPL-2.0-only
/* What the templates in packaging/systemd/ cannot know: which caches there are, and on what. */
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device/config.h"
#include "trace/output.h"

#define UNIT_NAME_MAX 255
#define HEADING "# Written by graycache-generator from " CONFIG_PATH ".\n"

/* A name or a path that is returned by value; empty if it is too long. */
struct text {
	char text[PATH_MAX];
};

static struct text __attribute__((format(printf, 1, 2))) text_of(const char *fmt, ...)
{
	struct text result;
	va_list args;

	va_start(args, fmt);
	if (vsnprintf(result.text, sizeof(result.text), fmt, args) >= PATH_MAX)
		*result.text = '\0';
	va_end(args);
	return result;
}

/* As systemd-escape does; a path also loses its outer and repeated slashes. */
static struct text escape(const char *plain)
{
	struct text result = {};
	char *to = result.text;

	plain += strspn(plain, "/");
	for (; *plain && to - result.text <= UNIT_NAME_MAX; plain++) {
		bool leading_dot = *plain == '.' && to == result.text;

		if (*plain == '/' && (plain[1] == '/' || !plain[1]))
			continue;
		if (*plain == '/')
			*to++ = '-';
		else if ((isalnum((unsigned char)*plain) || strchr(":_.", *plain)) && !leading_dot)
			*to++ = *plain;
		else
			to += sprintf(to, "\\x%02x", (unsigned char)*plain);
	}
	return result;
}

static int make_folder(const char *path, struct error *err)
{
	if (mkdir(path, 0755) && errno != EEXIST)
		return error_set(err, "cannot make %s: %m", path);
	return 0;
}

/* systemd goes by the link's name; its target says which template that is. */
static int add_link(const char *parent, const char *template, const char *instance,
		    struct error *err)
{
	struct text link = text_of("%s/%s@%s.service", parent, template, instance);

	if (make_folder(parent, err))
		return -1;
	if (symlink(text_of("../%s@.service", template).text, link.text) && errno != EEXIST)
		return error_set(err, "cannot make %s: %m", link.text);
	return 0;
}

static int add_drop_in(const char *unit, const char *body, struct error *err)
{
	struct text folder = text_of("%s.d", unit);
	struct output *out;

	if (make_folder(folder.text, err))
		return -1;
	out = output_open(text_of("%s/graycache.conf", folder.text).text, err);
	if (out && !output_print(out, err, HEADING) && !output_write(out, body, strlen(body), err))
		return output_close(out, err);
	output_abort(out);
	return -1;
}

/* Not BindsTo=: the cache outlives a device that drops out, and says so in its status. */
static struct text dependency_on(const char *path)
{
	struct text unit = escape(path);

	return text_of("Requires=%s.device\nAfter=%s.device\n", unit.text, unit.text);
}

/*
 * The paths may be another disk's today, or missing, so "up" waits for the devices itself:
 * within the 90 s that a mount waits. A stop may have to write back, before what is below goes.
 */
static struct text persistent_needs(const struct cache_spec *spec)
{
	return text_of("After=systemd-udev-trigger.service blk-availability.service\n"
		       "After=blockdev@%s.target blockdev@%s.target\n\n"
		       "[Service]\nEnvironment=LONGER=--wait=75\nTimeoutStopSec=infinity\n",
		       escape(spec->origin).text, escape(spec->store).text);
}

static int write_cache_unit(const struct config_entry *entry, const char *unit, struct error *err)
{
	const struct cache_spec *spec = &entry->spec;
	const char *network = !entry->network ? "" : "Wants=network-online.target\n"
			      "After=network-online.target remote-fs-pre.target\n";
	struct text needs = dependency_on(spec->origin);

	if (spec->persistent)
		needs = persistent_needs(spec);
	else if (!cache_store_is_ram(spec->store))
		needs = text_of("%s%s", needs.text, dependency_on(spec->store).text);
	return add_drop_in(unit, text_of("[Unit]\n%s%s", network, needs.text).text, err);
}

static int write_warm_unit(const struct config_entry *entry, const char *unit, struct error *err)
{
	struct text body = text_of("[Unit]\nRequiresMountsFor=%s\n\n"
				   "[Service]\nEnvironment=LIST=%s\n", entry->list, entry->list);

	if (strpbrk(entry->list, "%\\\"'"))
		return error_set(err, "the block list's path must have no %%, \\ or quote");
	return add_drop_in(unit, body.text, err);
}

int config_write_units(const struct config_entry *entry, const char *folder, struct error *err)
{
	struct text name = escape(entry->spec.name);
	struct text unit = text_of("%s/graycache@%s.service", folder, name.text);
	struct text warm = text_of("%s/graycache-warm@%s.service", folder, name.text);
	struct text boot = text_of("%s/%s-fs.target.wants", folder,
				   entry->network ? "remote" : "local");
	struct text node = text_of("%s/dev-mapper-%s.device.requires", folder, name.text);

	if (write_cache_unit(entry, unit.text, err) ||
	    add_link(boot.text, "graycache", name.text, err) ||
	    add_link(node.text, "graycache", name.text, err))
		return -1;
	if (!entry->list)
		return 0;
	return write_warm_unit(entry, warm.text, err) ?:
	       add_link(text_of("%s.wants", unit.text).text, "graycache-warm", name.text, err);
}
