#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A long scan leaves the cached blocks alone, unless the cutoff is off.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

scan_reading()
{
	dd if="$DEV" of=/dev/null bs=64k skip=16 iflag=direct status=none
}

scan_writing()
{
	dd if=/dev/zero of="$DEV" bs=64k seek=16 count=112 oflag=direct status=none
}

# scenario SCAN CUTOFF CONDITION: over the misses of 16 blocks that were cached before.
scenario()
{
	disk ORIGIN 8
	cache 1024 policy=lru prefetch=none "sequential_cutoff=$2"
	touch_blocks 0 16
	must "$1"
	read_status
	touch_blocks 0 16
	check_status "$1 with a cutoff of $2: misses $3" "misses - ${STATUS[misses]} $3"
}

for scan in scan_reading scan_writing; do
	both_stores scenario "$scan" 128K '== 0'
	both_stores scenario "$scan" off '== 16'
done
finish
