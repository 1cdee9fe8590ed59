// SPDX-License-Identifier: MIT
/* btrfs: its chunk tree says where an address lies, and its extent tree how much is there. */
#include <dirent.h>
#include <endian.h>
#include <errno.h>
#include <linux/btrfs.h>
#include <linux/btrfs_tree.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "files.h"

#define MIRRORED (BTRFS_BLOCK_GROUP_DUP | BTRFS_BLOCK_GROUP_RAID1_MASK)

/* A device of the filesystem that lies on the cache. */
struct member {
	uint64_t id;
	struct lgc_map map;
};

struct members {
	dev_t cache;
	struct member *all;
	size_t count;
};

/* The name that a device was mounted by may be gone, as /dev/root is, or be another container's. */
static dev_t only_device(const uint8_t *fsid)
{
	char path[sizeof("/sys/fs/btrfs//devices//dev") + 36 + NAME_MAX], *end;
	struct dirent *entry;
	dev_t device = 0;
	DIR *devices;

	end = stpcpy(path, "/sys/fs/btrfs/");
	for (int i = 0; i < BTRFS_FSID_SIZE; i++)
		end += sprintf(end, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", fsid[i]);
	end = stpcpy(end, "/devices/");
	devices = opendir(path);
	if (!devices)
		return 0;
	while (!device && (entry = readdir(devices))) {
		sprintf(end, "%s/dev", entry->d_name);
		device = lgc_parse_device(lgc_first_line(path).text);
	}
	closedir(devices);
	return device;
}

int lgc_btrfs_each_device(int fd, int (*visit)(uint64_t id, dev_t device, void *context),
			  void *context)
{
	struct btrfs_ioctl_fs_info_args fs = {};
	bool found = false;
	int status = 0;
	dev_t only;

	if (ioctl(fd, BTRFS_IOC_FS_INFO, &fs))
		return lgc_fail(errno, "cannot ask btrfs for its devices: %m");
	only = fs.num_devices == 1 ? only_device(fs.fsid) : 0;
	if (only)
		return visit(fs.max_id, only, context);
	for (uint64_t id = 1; id <= fs.max_id && !status; id++) {
		struct btrfs_ioctl_dev_info_args device = { .devid = id };
		struct stat st;

		if (ioctl(fd, BTRFS_IOC_DEV_INFO, &device) || stat((char *)device.path, &st) ||
		    !S_ISBLK(st.st_mode))
			continue;
		found = true;
		status = visit(id, st.st_rdev, context);
	}
	return found ? status : lgc_fail(EXDEV, "no device of this btrfs has a node here");
}

static int add_member(uint64_t id, dev_t device, void *context)
{
	struct members *members = context;
	struct member *all = reallocarray(members->all, members->count + 1, sizeof(*all));

	if (!all)
		return lgc_fail(ENOMEM, "out of memory");
	members->all = all;
	all[members->count].id = id;
	if (lgc_map_build(&all[members->count].map, device, members->cache))
		return errno == EXDEV ? 0 : -1;
	members->count++;
	return 0;
}

static const struct lgc_map *find_member(const struct members *members, uint64_t id)
{
	for (size_t i = 0; i < members->count; i++)
		if (members->all[i].id == id)
			return &members->all[i].map;
	return NULL;
}

/* Here @chunk.target is an offset on the member. */
static int add_copy(struct lgc_map *map, const struct lgc_map *member, struct lgc_segment chunk)
{
	uint64_t offset = chunk.target;
	struct lgc_segment piece;

	while (lgc_map_next(member, &offset, chunk.target + chunk.length, &piece)) {
		piece.start += chunk.start - chunk.target;
		if (lgc_map_add(map, piece))
			return -1;
	}
	return 0;
}

/* Of two copies on one device btrfs reads the first. Between devices, the reader's pid decides. */
static int add_chunk(struct lgc_map *map, const struct members *members, uint64_t address,
		     const struct btrfs_chunk *chunk)
{
	const struct btrfs_stripe *stripes = (void *)chunk + offsetof(struct btrfs_chunk, stripe);
	uint64_t type = le64toh(chunk->type), length = le64toh(chunk->length);
	unsigned int count = le16toh(chunk->num_stripes);

	map->size = address + length;
	if (!(type & BTRFS_BLOCK_GROUP_DATA))
		return 0;
	if (count > 1 && !(type & MIRRORED))
		return lgc_fail(EOPNOTSUPP, "this btrfs stripes its data over several devices");
	for (unsigned int i = 0; i < count; i++) {
		const struct lgc_map *member = find_member(members, le64toh(stripes[i].devid));
		struct lgc_segment copy = { address, length, le64toh(stripes[i].offset) };

		if (member)
			return add_copy(map, member, copy);
	}
	return 0;
}

/* Asks for items of one object and type, from the offset @from on. Returns 0 or -1. */
static int search(int fd, struct btrfs_ioctl_search_args *args, uint64_t tree, uint64_t object,
		  uint32_t type, uint64_t from)
{
	args->key = (struct btrfs_ioctl_search_key) {
		.tree_id = tree,
		.min_objectid = object,
		.max_objectid = object,
		.min_type = type,
		.max_type = type,
		.min_offset = from,
		.max_offset = UINT64_MAX,
		.max_transid = UINT64_MAX,
		.nr_items = UINT32_MAX,
	};
	if (!ioctl(fd, BTRFS_IOC_TREE_SEARCH, args))
		return 0;
	if (errno == EPERM)
		return lgc_fail(EACCES, "btrfs tells only root where its data lies");
	return lgc_fail(errno, "cannot ask btrfs where its data lies: %m");
}

static int add_chunks(struct lgc_map *map, const struct members *members, int fd)
{
	struct btrfs_ioctl_search_args args = {};

	do {
		const char *at = args.buf;

		if (search(fd, &args, BTRFS_CHUNK_TREE_OBJECTID, BTRFS_FIRST_CHUNK_TREE_OBJECTID,
			   BTRFS_CHUNK_ITEM_KEY, map->size))
			return -1;
		for (uint32_t i = 0; i < args.key.nr_items; i++) {
			struct btrfs_ioctl_search_header header;

			memcpy(&header, at, sizeof(header));
			at += sizeof(header);
			if (add_chunk(map, members, header.offset, (const void *)at))
				return -1;
			at += header.len;
		}
	} while (args.key.nr_items);
	return 0;
}

int lgc_btrfs_map(struct lgc_map *map, int fd, dev_t cache)
{
	struct members members = { .cache = cache };
	int status = lgc_btrfs_each_device(fd, add_member, &members);

	*map = (struct lgc_map) { .cache = cache };
	/* Without a member, the cause is that of the last device. */
	if (!status)
		status = members.count ? add_chunks(map, &members, fd) : -1;
	if (status)
		lgc_map_free(map);
	while (members.count)
		lgc_map_free(&members.all[--members.count].map);
	free(members.all);
	return status;
}

uint64_t lgc_btrfs_stored(int fd, uint64_t address)
{
	struct btrfs_ioctl_search_args args = {};
	struct btrfs_ioctl_search_header header;

	if (search(fd, &args, BTRFS_EXTENT_TREE_OBJECTID, address, BTRFS_EXTENT_ITEM_KEY, 0) ||
	    !args.key.nr_items)
		return 0;
	memcpy(&header, args.buf, sizeof(header));
	return header.offset;
}
