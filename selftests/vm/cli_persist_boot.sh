#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# up opens a persistent cache whatever its disks are called, and is not misled by a clone.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

cd "$SCRATCH" || exit
file_disk ORIGIN 1M
file_disk FAST 4M
file_disk TWIN 1M
file_disk SPARE 4M
undo remove_cache

# boot ORIGIN CACHE [OPTION...]: the line's paths name these devices today.
boot()
{
	ln -sf "$1" sda && ln -sf "$2" sdb
	printf 'version 1\n%s\n' "$NAME $SCRATCH/sda $SCRATCH/sdb ${*:3}" >conf
	graycache up --config conf
}

runs_on()
{
	graycache status "$NAME" --json | jq -r '"\(.origin) \(.cache)"'
}

copy()
{
	must dd if="$1" of="$2" bs=1M iflag=direct oflag=direct status=none
}

must mkswap -q "$ORIGIN"
check_fails "up makes no persistent cache" "create --persistent" boot "$ORIGIN" "$FAST" persistent
must graycache create "$NAME" "$ORIGIN" --cache "$FAST" --persistent --mode writeback
must scramble "$DEV" 100 8
must dd if="$DEV" of=expected bs=1M iflag=direct status=none
check "up of one that runs" boot "$ORIGIN" "$FAST" persistent
check "down" graycache down --config conf

copy "$ORIGIN" "$TWIN"
check "up, with a clone and a blank disk at the paths" boot "$TWIN" "$SPARE" persistent policy=lru
check_match "says where the origin is" "the origin of '$NAME' is now $ORIGIN" "$OUTPUT"
check_equal "and takes its own" "$ORIGIN $FAST" "$(runs_on)"
check "with the data" cmp "$DEV" expected
must graycache down --config conf

NAME=other
check_fails "a line that is not persistent spares the cache device" "holds the persistent cache" \
	boot "$SPARE" "$FAST" force ephemeral
NAME=cached

copy "$FAST" "$SPARE"
check "open moves to a clone of the cache device" graycache open "$NAME" "$ORIGIN" --cache "$SPARE"
check_match "and says so" "$SPARE is a clone" "$OUTPUT"
check_status "with the blocks" 'used >= 250'
must graycache remove "$NAME"
check "a line without the option opens what it names" boot "$ORIGIN" "$SPARE"
check "with the data" cmp "$DEV" expected

finish
