// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "boot/initramfs.h"
#include "boot/profile.h"
#include "boot/switch.h"
#include "device/config.h"
#include "device/signature.h"

static int check_values(const struct boot_setup *setup, struct error *err)
{
	struct config_entry entry = { .spec = boot_setup_spec(setup, "/") };

	return boot_setup_check_memory(setup, err) ?: config_check(&entry, err);
}

/* Nobody is there to ask at boot, so the device is judged now, and known by its label then. */
static int take_device(const struct boot_setup *setup, bool force, struct error *err)
{
	struct blockdev device = { .role = "cache device", .path = setup->store };
	struct blockdev root = { .role = "root", .path = "/" };
	struct label label;
	struct stat st;

	if (!stat(root.path, &st))
		root.device = st.st_dev;
	if (blockdev_examine(&device, err) || label_read(&label, &device, err))
		return -1;
	if (device.bytes < LABEL_LEAST_DEVICE)
		return error_set(err, "the cache device %s is too small for a label", device.path);
	if (label_holds(&label) && !strcmp(label.name, BOOT_NAME))
		return 0;
	if (blockdev_check_cache(&device, &root, force, err))
		return -1;
	if (!force && label.state == LABEL_UNKNOWN)
		return error_set(err, "%s has another cache's label, and may hold data; %s",
				 device.path, "--force overwrites it");
	if (!force && label.state != LABEL_INTACT && signature_check(&device, &root, err))
		return -1;
	label_renew(&label, BOOT_NAME, &root, &device);
	return signature_wipe(&device, err) ?: label_write(&label, &device, false, err);
}

/* The profile must have its place before the initramfs is told of that. */
static int make_folder(struct error *err)
{
	if (mkdir(BOOT_FOLDER, 0755) && errno != EEXIST)
		return error_set(err, "cannot make " BOOT_FOLDER ": %m");
	if (!access(BOOT_PROFILE, F_OK))
		return 0;
	return profile_write(&(struct blocklist) {}, AT_FDCWD, BOOT_PROFILE, err);
}

static int remove_folder(struct error *err)
{
	static const char *const files[] = { BOOT_SETUP, BOOT_PROFILE, NULL };

	for (const char *const *file = files; *file; file++)
		if (unlink(*file) && errno != ENOENT)
			return error_set(err, "cannot remove %s: %m", *file);
	rmdir(BOOT_FOLDER);
	return 0;
}

int boot_switch_on(const struct boot_setup *setup, bool force, bool rebuild, struct error *err)
{
	struct error ignored;
	struct boot_setup old;
	bool was_on = !boot_setup_read(&old, BOOT_SETUP, &ignored);

	if (check_values(setup, err) || (rebuild && initramfs_check(err)) ||
	    (!cache_store_is_ram(setup->store) && take_device(setup, force, err)))
		return -1;
	if (!make_folder(err) && !boot_setup_write(setup, BOOT_SETUP, err) &&
	    !(rebuild && initramfs_rebuild(err)))
		return 0;
	if (was_on)
		boot_setup_write(&old, BOOT_SETUP, &ignored);
	else
		remove_folder(&ignored);
	return -1;
}

int boot_switch_off(bool rebuild, struct error *err)
{
	return remove_folder(err) ?: rebuild ? initramfs_rebuild(err) : 0;
}
