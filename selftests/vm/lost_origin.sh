#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The status tells an origin that has gone from one with a bad sector.

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

unplug()
{
	echo 1 >"/sys/block/${1##*/}/device/delete"
}

unplugged()
{
	scsi_disk ORIGIN
	cache 512
	check "$STORE: a healthy origin" state_is ok
	unplug "$ORIGIN"
	check "$STORE: an unplugged one shows without any I/O" state_is origin-failed
	check_match "$STORE: and in the metrics" '^graycache_ok.* 0$' "$(graycache status --prometheus)"
}

unplugged_below()
{
	local below

	scsi_disk below
	layer ORIGIN 8192 linear "$below" 0
	cache 512
	unplug "$below"
	check_fails "a read of a volume on an unplugged disk fails" 'Input/output' touch_blocks 9 1
	check "and that one read shows it" eventually state_is origin-failed
}

# one_member COMMAND...: it fails on the second disk of two.
one_member()
{
	local a below b

	disk a 1
	disk below 1
	gate b "$below"
	layer ORIGIN 4096 striped 2 128 "$a" 0 "$b" 0
	cache 512 disks=2 stripe=64K prefetch=none
	retable "$b" 2048 error
	check_fails "$STORE: $1 fails on a lost member of a stripe" 'Input/output' "$@"
	check "$STORE: which shows" eventually state_is origin-failed
	touch_blocks 0 1
	check "$STORE: whatever the others do" state_is origin-failed
	retable "$b" 2048 linear "$below" 0
	touch_blocks 17 1
	check "$STORE: until it answers again" state_is ok
}

reads_of()
{
	local counts

	read -ra counts <"$(queue "$1" ../stat)"
	((counts[0] >= $2))
}

# Even at the very place that is probed first.
bad_sector()
{
	disk ORIGIN 2
	cache 512 prefetch=none
	bad_sectors "$ORIGIN" +0-7
	check_fails "a read of a bad sector fails" 'Input/output' touch_blocks 0 1
	must eventually reads_of "$ORIGIN" 4
	check "but the origin has not" state_is ok
}

both_stores unplugged
one_store ram unplugged_below
one_store ram one_member touch_blocks 20 1
one_store device one_member scramble "$DEV" 20 1
one_store ram bad_sector
finish
