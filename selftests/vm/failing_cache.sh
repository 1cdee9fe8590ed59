#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A cache device that fails, stalls or corrupts costs speed and nothing else.
# kernels: outer

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

# dropping_out TARGET [KEY=VALUE...]
dropping_out()
{
	local below

	disk ORIGIN 2
	disk below 1
	gate FAST "$below"
	cache 1024 "${@:2}"
	start_load
	retable "$FAST" 2048 "${1/BELOW/$below}"
	must eventually status_is cache_errors
	let_load_run
	check "status tells of a cache device that has become ${1%% *}" state_is cache-failed
	check "nothing stays cached" eventually status_is 'used == 0'
	retable "$FAST" 2048 linear "$below" 0
	let_load_run
	check "it is not trusted when it comes back" state_is cache-failed
	must tell invalidate
	check "invalidate puts it back to use" eventually status_is 'used > 0'
	retable "$FAST" 2048 error
	must eventually status_is "cache_errors > ${STATUS[cache_errors]}"
	check_load "no user saw an error or wrong data${2:+ ($2)}"
	check "a failed cache is removed" remove_cache
}

# failed_hits KIB: the block layer has split or merged them on the way to the cache device.
failed_hits()
{
	local device sector

	disk ORIGIN 2 max_sectors=2048 completion_nsec=1000000 hw_queue_depth=4
	disk FAST 2 max_sectors=2048
	for device in "$ORIGIN" "$FAST"; do
		echo "$1" >"$(queue "$device" max_sectors_kb)"
	done
	must scramble "$ORIGIN" 0 256
	cache 2048 prefetch=none
	touch_blocks 0 256
	must eventually all_kept 256
	# Linux 6.1 loses track of a range of more than 512.
	for ((sector = 0; sector < 4096; sector += 512)); do
		bad_sectors "$FAST" "+$sector-$((sector + 511))"
	done
	must dd if="$DEV" of="$SCRATCH/read" bs=1M count=1 iflag=direct status=none
	check "hits that fail in requests of $1 KiB come from the origin" \
		cmp -n 1M "$SCRATCH/read" "$ORIGIN"
	check_status "they had been hits" 'hits && cache_errors'
}

corruption()
{
	disk ORIGIN 2
	disk FAST 1
	cache 1024 checksum=on
	start_load
	for _ in 1 2 3; do
		must scramble "$FAST" 0 256
		let_load_run
	done
	check_load "checksums hide a cache device that is overwritten"
	check_status "and count it" 'checksum_errors && !cache_errors'
}

lost_writes()
{
	local below

	disk ORIGIN 2
	disk below 1
	gate FAST "$below"
	cache 1024 checksum=on
	start_load
	retable "$FAST" 2048 flakey "$below" 0 0 1 1 drop_writes
	must eventually status_is checksum_errors
	check_load "checksums hide a cache device that drops writes"
}

# A loop device on a shut gate takes some requests, and then blocks the submitter.
stall()
{
	local below stuck

	disk ORIGIN 16 irqmode=0
	disk below 16
	gate stuck "$below"
	capture FAST losetup --find --show --direct-io=on "$stuck"
	undo losetup --detach "$FAST"
	cache 16384 prefetch=none
	shut_gate "$stuck"
	{ touch_blocks 0 1500 && scramble "$DEV" 2000 8 && touch "$SCRATCH/done"; } &
	check "reads and writes do not wait for fills" eventually test -e "$SCRATCH/done"
	open_gate "$stuck"
	wait
}

one_store device dropping_out error
one_store device dropping_out 'flakey BELOW 0 0 1 1 error_writes' checksum=on
one_store device failed_hits 4
one_store device failed_hits 1024
one_store device corruption
one_store device lost_writes
one_store device stall
finish
