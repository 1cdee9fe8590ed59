#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The page cache of the devices below, which the kernel keeps until their last close.

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

# hold DEVICE: keep it open until the scenario ends.
hold()
{
	exec 7<"$1"
	undo eval 'exec 7<&-'
}

# soil DEVICE KIB: leave dirty pages from that offset on.
soil()
{
	must dd if=/dev/urandom of="$1" bs=64k seek=$(($2 / 64)) count=8 iflag=fullblock status=none
}

# still_right NAME DEVICE: what was read stays right when the device is synced.
still_right()
{
	touch_blocks 0 64
	must eventually all_kept 64
	must sync "$2"
	check "$STORE: $1" same_blocks 0 64
}

# partitioned VARIABLE: sets $WHOLE too.
partitioned()
{
	file_disk WHOLE 3M --partscan
	must addpart "$WHOLE" 1 2048 4096
	printf -v "$1" %s "${WHOLE}p1"
}

# before_the_table VARIABLE
before_the_table()
{
	disk ORIGIN 2
	disk FAST 1
	hold "${!1}"
	soil "${!1}" 0
	cache 512 prefetch=none
	still_right "dirty pages of $1 from before the table" "${!1}"
}

# of_the_whole_disk VARIABLE
of_the_whole_disk()
{
	disk ORIGIN 2
	partitioned "$1"
	hold "$WHOLE"
	soil "$WHOLE" 1024
	cache 512 prefetch=none
	still_right "dirty pages of the disk that $1 is a partition of" "$WHOLE"
}

while_suspended()
{
	disk ORIGIN 2
	cache 512 prefetch=none
	must dmsetup suspend "$NAME"
	soil "$ORIGIN" 0
	must dmsetup resume "$NAME"
	still_right "dirty pages of the origin from while it was suspended" "$ORIGIN"
}

stale_pages()
{
	disk ORIGIN 2
	hold "$ORIGIN"
	must cp "$ORIGIN" "$SCRATCH/before"
	cache 512
	must scramble "$DEV" 0 16
	read_blocks 0 16 >"$SCRATCH/written"
	must remove_cache
	check "$STORE: the origin's old pages do not outlive the cache" \
		cmp -n 64K "$SCRATCH/written" "$ORIGIN"
}

both_stores before_the_table ORIGIN
one_store device before_the_table FAST
one_store ram of_the_whole_disk ORIGIN
one_store device of_the_whole_disk FAST
both_stores while_suspended
one_store ram stale_pages
finish
