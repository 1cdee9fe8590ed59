#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Hints and guesses become reads on every disk, and the data that they bring is right.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

# hinted_read: reads each fourth block, backwards, once the disks have had their head start.
hinted_read()
{
	local block

	eventually status_is "prefetched >= 32" || return
	for ((block = 124; block >= 0; block -= 4)); do
		same_blocks "$block" 1 || return
	done
}

every_disk_prefetched()
{
	local n

	read_status
	for n in 0 1 2 3; do
		[[ ${STATUS[disk.$n]} == *:0:8 ]] || { echo "${STATUS[disk.$n]}" && return 1; }
	done
}

scenario()
{
	disk ORIGIN 4
	must scramble "$ORIGIN" 0 1024
	cache 2048 disks=4 stripe=16K

	seq 124 -4 0 >"$SCRATCH/hints"
	graycache run "$NAME" --hints "$SCRATCH/hints" -- sleep infinity 2>/dev/null &
	check "$STORE: hinted blocks are right" hinted_read
	kill $!
	wait $!
	check_status "none of them missed" "misses == 0 && hits == 32"
	check "$STORE: each disk prefetched its quarter" every_disk_prefetched

	check "$STORE: blocks that were read ahead are right" same_blocks 256 512
	check_status "a sequential reader needs few requests" "origin_reads < 32 + 512 / 2"
}

both_stores scenario
finish
