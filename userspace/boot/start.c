// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "boot/lead.h"
#include "boot/notes.h"
#include "boot/start.h"
#include "lib/internal.h"

/* For a cache device that is slower to appear than the root. */
#define WAIT_TENTHS 50
#define OFF_SWITCH "graycache=off"

static void wait_for(const char *path)
{
	for (int left = WAIT_TENTHS; left && access(path, F_OK); left--)
		usleep(100000);
}

/* The path may name another disk by now, or in a clone. "boot on" has labelled the right one. */
static int check_device(const struct boot_setup *setup, struct error *err)
{
	struct blockdev device = { .role = "cache device", .path = setup->store };
	struct label label;

	wait_for(setup->store);
	if (blockdev_examine(&device, err) || label_read(&label, &device, err))
		return -1;
	if (label_holds(&label) && strcmp(label.name, BOOT_NAME))
		return error_set(err, "%s is the cache device of '%s'", device.path, label.name);
	if (!label_holds(&label) && !setup->ephemeral)
		return error_set(err, "%s lacks the label that 'graycache boot on' writes",
				 device.path);
	return 0;
}

static bool is_turned_off(void)
{
	FILE *file = fopen("/proc/cmdline", "re");
	bool off = false;
	char word[256];

	while (file && !off && fscanf(file, "%255s", word) == 1)
		off = !strcmp(word, OFF_SWITCH);
	if (file)
		fclose(file);
	return off;
}

/* The root's link may lead to the cache once there is one, so @origin is the node itself. */
static void announce(const struct boot_setup *setup, const char *origin)
{
	struct error err;

	boot_note("%s is cached in %s", origin, setup->store);
	if (symlink(origin, BOOT_ORIGIN))
		boot_note("cannot make " BOOT_ORIGIN ": %m");
	if (boot_setup_write(setup, BOOT_RUNNING, &err))
		boot_note("%s", err.text);
}

int boot_start(const struct boot_setup *setup, const char *root, struct error *err)
{
	struct blockdev origin = { .role = "root device", .path = root };
	struct cache_spec spec = boot_setup_spec(setup, root);
	struct lead lead;
	int status;

	if (is_turned_off())
		return error_set(err, "the kernel's command line has " OFF_SWITCH);
	if (blockdev_examine(&origin, err) || boot_setup_check_memory(setup, err) ||
	    (!cache_store_is_ram(spec.store) && check_device(setup, err)) || cache_load_module(err))
		return -1;
	lead_begin(&lead, setup);
	status = cache_create(&spec, err);
	if (!status)
		announce(setup, lgc_device_path(origin.device).text);
	lead_end(&lead);
	return status;
}
