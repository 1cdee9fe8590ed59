#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# create, set, invalidate, resize and remove do their work, and name the cause of a refusal.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk ORIGIN 64
new_disk OTHER 16
defer drop c

check "create takes every setting" graycache create c "$ORIGIN" --cache ram:2MiB --block-size 8K \
	--disks 3 --stripe 0.5M --checksum --seed 7 --policy lru --mode writearound --depth 5 \
	--prefetch none --hint-share 50 --scheduler afwf --fairness 40 --sequential-cutoff 1M
check_equal "the module has them" "256 8192 3 524288 on 7 lru writearound 5 none 50 afwf 40 1048576" \
	"$(fields c blocks block_size disks stripe checksum seed policy mode depth prefetch \
		hint_share scheduler fairness sequential_cutoff)"
check "the node is there without udev" test -b /dev/mapper/c

check "set" graycache set /dev/mapper/c policy=auto hint-share=80 sequential_cutoff=off
check_fails "set: the module's cause" "unknown policy 'lur'" graycache set c depth=9 policy=lur
check_equal "all settings change, or none" "auto 80 5" "$(fields c policy hint_share depth)"
check_fails "a mistyped cache" "no cache named 'cc'; did you mean 'c'" graycache set cc depth=1

read_blocks c 0 32
check "invalidate a range" graycache invalidate c 16K 16K
check_equal "drops just that" 14 "$(fields c used)"
check "resize" graycache resize c 4M
check_equal "keeps the blocks" "512 14" "$(fields c blocks used)"
check_fails "resize: too large" "memory|RAM|large" graycache resize c 100T
check "invalidate all" graycache invalidate c
check_equal "empties the cache" 0 "$(fields c used)"

check_fails "a name that is taken" "/dev/mapper/c already exists" \
	graycache create c "$OTHER" --cache ram:1M
check_fails "an origin under another cache" "origin $ORIGIN is in use: /dev/mapper/c lies on it" \
	graycache create d "$ORIGIN" --cache ram:1M --force
new_volume upper "0 2048 linear /dev/mapper/c 0"
check_fails "remove: in use" "c is in use: /dev/mapper/upper lies on it" graycache remove c
check_fails "remove: not a cache" "upper is not a graycache" graycache remove upper
drop upper
check "remove" graycache remove c
check "the node is gone" test ! -e /dev/mapper/c

refused()
{
	check_fails "create ${*:2}" "$1" graycache create c "$ORIGIN" --cache ram:1M "${@:2}"
}
refused "block_size.*power of two" --block-size 12K
refused "unknown policy 'nonesuch'" --policy nonesuch
refused "mode.*writeback" --mode writeback
refused "prefetch.*psychic" --prefetch psychic
refused "depth.*256" --depth 257
refused "memory|RAM|large" --cache ram:100T
check_equal "a refused table leaves no device" "" "$(dmsetup info -c --noheadings c 2>/dev/null)"

must blockdev --setro "$ORIGIN"
check "a read-only origin" graycache create c "$ORIGIN" --cache ram:1M
check_equal "gives a read-only cache" 1 "$(blockdev --getro /dev/mapper/c)"
drop c

must modprobe -r dm-graycache
check "create loads the module" graycache create c "$OTHER" --cache ram:1M

finish
