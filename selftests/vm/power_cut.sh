#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# What has been flushed through the cache is on the origin after a power cut.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

MOUNT=$SCRATCH/mount
IMAGE=$SCRATCH/image
must mkdir "$MOUNT"
must some_files "$SCRATCH/files"

# set_up SIZE [MKFS...]: $IMAGE starts as a copy of the origin.
set_up()
{
	local below

	file_disk below "$1"
	(($# == 1)) || must "${@:2}" "$SCRATCH/disk$made"
	must cp --sparse=always "$SCRATCH/disk$made" "$IMAGE"
	file_disk LOG 64M
	layer ORIGIN "$(sectors "$below")" log-writes "$below" "$LOG"
	cache 1024
}

mark()
{
	must dmsetup message "${ORIGIN##*/}" 0 mark "$1"
}

# The log is complete when its target has gone.
close_log()
{
	must remove_cache
	retable "$ORIGIN" 8 error
}

# put BLOCK [DD_OPERAND...]
put()
{
	must dd if="$SCRATCH/files/aa" of="$DEV" bs=4k seek="$1" count=1 status=none "${@:2}"
}

# has MARK BLOCK
has()
{
	must replay_log "$LOG" "$IMAGE" "$1"
	cmp -n 4096 "$SCRATCH/files/aa" "$IMAGE" 0 $(($2 * 4096))
}

raw_writes()
{
	set_up 1M
	must tell set "mode=$1"
	put 1 oflag=direct
	mark unflushed
	put 2 oflag=direct,dsync
	mark fua
	must sync "$DEV"
	mark flushed
	close_log
	check_fails "$STORE, $1: the cut loses a write that was not flushed" differ has unflushed 1
	check "$STORE, $1: it keeps one with FUA" has fua 2
	check "$STORE, $1: it keeps one that was flushed" has flushed 1
}

# filesystem CHECK SIZE MKFS...
filesystem()
{
	set_up "${@:2}"
	must mount "$DEV" "$MOUNT"
	must cp -r "$SCRATCH/files" "$MOUNT/flushed"
	must sync --file-system "$MOUNT"
	must cp -r "$SCRATCH/files" "$MOUNT/unflushed"
	must sync "$MOUNT/unflushed/ab"
	mark cut
	must umount "$MOUNT"
	close_log
	must replay_log "$LOG" "$IMAGE" cut
	must mount -o loop "$IMAGE" "$MOUNT"
	check "$STORE, $3: flushed files survive" diff -r "$SCRATCH/files" "$MOUNT/flushed"
	check "$STORE, $3: so does one after fsync" cmp "$SCRATCH/files/ab" "$MOUNT/unflushed/ab"
	must umount "$MOUNT"
	check "$STORE, $3: the filesystem is clean" "$1" -fn "$IMAGE"
}

both_stores raw_writes writethrough
both_stores raw_writes writearound
both_stores filesystem e2fsck 32M mkfs.ext4 -q
both_stores filesystem xfs_repair 300M mkfs.xfs -q
finish
