// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "boot/device.h"
#include "device/signature.h"

#define WAIT_TENTHS 50

int boot_device_take(const char *path, bool force, struct error *err)
{
	struct blockdev device = { .role = "cache device", .path = path };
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
	if (cache_check_device(&device, &root, force, &label, err))
		return -1;
	label_renew(&label, BOOT_NAME, &root, &device);
	return signature_wipe(&device, err) ?: label_write(&label, &device, false, err);
}

void boot_device_wait(const char *path)
{
	for (int left = WAIT_TENTHS; left && access(path, F_OK); left--)
		usleep(100000);
}

int boot_device_check(const struct boot_setup *setup, struct error *err)
{
	struct blockdev device = { .role = "cache device", .path = setup->store };
	struct label label;

	if (blockdev_examine(&device, err) || label_read(&label, &device, err))
		return -1;
	if (label_holds(&label) && strcmp(label.name, BOOT_NAME))
		return error_set(err, "%s is the cache device of '%s'", device.path, label.name);
	if (!label_holds(&label) && !setup->ephemeral)
		return error_set(err, "%s lacks the label that 'graycache boot on' writes",
				 device.path);
	return 0;
}
