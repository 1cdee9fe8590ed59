#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The example loader's hints are acted on, and it reads the same without them.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

origin=$(slow_array cli_array 4 8) || must false
defer remove_array cli_array
new_cache c "$origin" --cache ram:1M --prefetch none
epochs=$ROOT/build/examples/epochs
must mkfs.ext4 -q -b 4096 -O ^has_journal /dev/mapper/c
new_mount /dev/mapper/c "$SCRATCH/m"
must dd if=/dev/urandom of="$SCRATCH/m/data" bs=1M count=4 oflag=direct status=none
must graycache invalidate c

check "three epochs" "$epochs" "$SCRATCH/m/data" 4096 3
hinted=$OUTPUT
check_number "are prefetched beyond the first" "$(fields c prefetched)" '>' 1536

umount "$SCRATCH/m"
drop c
new_mount "$origin" "$SCRATCH/m"
check "without a cache" "$epochs" "$SCRATCH/m/data" 4096 3
check_match "it says why there are no hints" "no hints: .*a graycache device" "$OUTPUT"
check_match "and reads the same data" "^$hinted$" "$OUTPUT"

finish
