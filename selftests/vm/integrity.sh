#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A reader's buffer can fail a device's integrity check, and that condemns no device.

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

# scenario VARIABLE: that device has T10 protection.
scenario()
{
	disk ORIGIN 2
	scsi_disk "$1" dif=1 dix=1
	cache 512 prefetch=none
	must scramble "$DEV" 0 2
	must eventually all_kept 2
	[[ $1 != ORIGIN ]] || must tell invalidate
	for _ in 1 2; do
		check_equal "$STORE, protected $1: two blocks are read into one page" Success \
			"$(ways -d "$DEV")"
	done
	check_exercise "buffers change during I/O" -b -n 20 -m 32K -l 1M -r
	check_status "no device is blamed" 'hits && !cache_errors && !origin_errors'
	check "$STORE: nor has one failed" state_is ok
}

one_store device scenario FAST
one_store ram scenario ORIGIN
finish
