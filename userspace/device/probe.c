// SPDX-License-Identifier: GPL-2.0-only
#include <blkid.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device/dm.h"
#include "device/probe.h"
#include "lib/internal.h"

/* Without udev a volume may have only the kernel's own node. */
static int open_device(dev_t device)
{
	int fd = open(lgc_device_path(device).text, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char path[32];

	if (fd >= 0 || !*lgc_attribute(device, "dm/name").text)
		return fd;
	snprintf(path, sizeof(path), "/dev/dm-%u", minor(device));
	return open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
}

/* Return: 0, or -1 on a read error. Signatures that contradict each other count as none. */
static int find_type(blkid_probe probe, int fd, struct probe_part *part)
{
	const char *type = "";
	int status = blkid_probe_set_device(probe, fd, (blkid_loff_t)part->start * SECTOR_SIZE,
					    (blkid_loff_t)part->length * SECTOR_SIZE) ?:
		     blkid_do_safeprobe(probe);

	if (!status)
		blkid_probe_lookup_value(probe, "TYPE", &type, NULL);
	snprintf(part->type, sizeof(part->type), "%s", type);
	return status == -1 ? -1 : 0;
}

static void list_partitions(blkid_probe probe, struct probe *found)
{
	blkid_partlist list = blkid_probe_get_partitions(probe);
	int total = list ? blkid_partlist_numof_partitions(list) : 0;
	size_t count = 0;

	for (int i = 0; i < total && count < PROBE_MAX_PARTITIONS; i++) {
		blkid_partition entry = blkid_partlist_get_partition(list, i);

		if (!blkid_partition_is_extended(entry) && blkid_partition_get_size(entry))
			found->parts[count++] = (struct probe_part) {
				.number = blkid_partition_get_partno(entry),
				.start = blkid_partition_get_start(entry),
				.length = blkid_partition_get_size(entry),
			};
	}
	found->count = count ?: 1;
}

static int examine(blkid_probe probe, int fd, struct probe *found)
{
	if (find_type(probe, fd, found->parts))
		return -1;
	/* The partition table that shows on a member of a mirror is the array's. */
	if (strstr(found->parts[0].type, "raid_member"))
		return 0;
	list_partitions(probe, found);
	for (size_t i = 0; i < found->count && found->parts[i].number; i++)
		find_type(probe, fd, &found->parts[i]);
	return 0;
}

int probe_device(dev_t device, struct probe *found)
{
	/* A read of a suspended device would hang. */
	int fd = lgc_attribute_number(device, "dm/suspended") ? -1 : open_device(device), status;
	blkid_probe probe;

	if (fd < 0)
		return -1;
	found->count = 1;
	found->parts[0] = (struct probe_part) {};
	/* The page cache misses what is written through a cache, so use and leave none. */
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	probe = blkid_new_probe();
	status = probe ? examine(probe, fd, found) : -1;
	blkid_free_probe(probe);
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	close(fd);
	return status;
}
