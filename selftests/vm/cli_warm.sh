#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# save and warm bring the same blocks back, also into a cache of another shape.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk ORIGIN 64
new_cache c "$ORIGIN" --cache ram:4M --prefetch none --disks 4 --stripe 64K
cd "$SCRATCH" || exit

touch_all()
{
	read_blocks c 3 300 && read_blocks c 1001 1 && read_blocks c 16380 4
}

# anew OPTION...
anew()
{
	drop c
	must graycache create c "$ORIGIN" --cache ram:4M --prefetch none --disks 4 --stripe 64K "$@"
}

touch_all
check "save" graycache save c list
check_equal "keeps three ranges" $((3 * 16 + 32)) "$(stat -c %s list)"
anew
check "warm" graycache warm c list
misses=$(fields c misses)
touch_all
check_equal "brings back just those blocks" "305 $misses" "$(fields c used misses)"
must graycache save c -o again
check "so that the list is the same" cmp list again

anew --block-size 64K
check "larger blocks" graycache warm c list
check_equal "cover the list" 21 "$(fields c used)"
anew --cache ram:512K
check "a smaller cache" graycache warm c list
check_match "says what is left out" "left out 708 KiB that do not fit" "$OUTPUT"
check_equal "and is filled without eviction" "128 0" "$(fields c used evictions)"

drop c
new_volume small "0 8017 linear $ORIGIN 0"
new_cache c /dev/mapper/small --cache ram:4M --prefetch none
check "a smaller device" graycache warm c list
check_match "says what is left out" "left out 16 KiB past the end" "$OUTPUT"

must dmsetup reload small --table "0 8017 error"
must dmsetup resume small
must graycache invalidate c
check_fails "an origin that fails" "could not be read" graycache warm c list

finish
