#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# No cached block lies where a signature is looked for.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

# scenario KIB [KEY=VALUE...]: each block of the origin starts as a second header of LUKS2 does.
scenario()
{
	local size=$(($1 * 1024)) place spoilt=

	file_disk ORIGIN 12M
	file_disk FAST "$1K"
	perl -e 'print pack("a6 n Q> a4080", "SKUL\xba\xbe", 2, 16384, "\xff" x 4080) x 3072' \
		>"$SCRATCH/headers"
	cache 0 sequential_cutoff=off "${@:2}"
	must dd if="$SCRATCH/headers" of="$DEV" bs=1M oflag=direct status=none
	must dd if="$DEV" of="$SCRATCH/read" bs=1M iflag=direct status=none
	check "$1K $2: the data is right" cmp "$SCRATCH/headers" "$SCRATCH/read"
	check_status "and has filled the cache" 'used > blocks * 9 / 10'
	check_exercise "hits are right on either side of the blank places" -n 15 -l 6M -m 1M
	must dd if="$SCRATCH/headers" of="$DEV" bs=1M oflag=direct status=none
	must remove_cache

	for place in 0:512K {512K,1M,2M,4M}:4K $((size - 3087 * 512)):512 $((size - 2 ** 20)):4K \
		$((size - 2 ** 19)):512K; do
		cmp -s -i "${place%:*}:0" -n "${place#*:}" "$FAST" /dev/zero || spoilt+=" $place"
	done
	check_equal "those places are untouched" "" "$spoilt"
	check_equal "and blkid finds nothing" "" "$(blkid --probe "$FAST")"
}

one_store device scenario 8192 block_size=4K
one_store device scenario 5001 block_size=64K
finish
