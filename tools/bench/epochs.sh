#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# usage: tools/bench/epochs.sh [CACHE_MIB]
#
# Shuffled epochs of 4 KiB samples over a file four times the cache, on ext4 on
# four spindles, in virtual time. The example loader is compared with readers
# that know the same order and use the page cache instead. A cgroup gives them
# as much memory as the cache has, a quarter more for what graycache spends on
# metadata and hints, and 1 MiB for themselves. All must read the same data. The
# cache has 32 MiB by default.

set -euo pipefail
# shellcheck source=tools/lib/common.sh
. "$(dirname "$0")/../lib/common.sh"
# shellcheck source=tools/lib/filesystem.sh
. "$ROOT/tools/lib/filesystem.sh"

EPOCHS=4
SAMPLE=4096
CACHE_MIB=${1-$CACHE_MIB}

# baseline METHOD N: see read-order.c.
baseline()
{
	within $((CACHE_MIB * 5 / 4 + 1)) "$ROOT/build/bench/read-order" "$MOUNT/data" $SAMPLE "$@" \
		</tmp/order
}

[[ $# -le 1 && $CACHE_MIB =~ ^[1-9][0-9]*$ ]] || { usage; exit 2; }
in_virtual_time "$@"
loader=("$ROOT/build/examples/epochs" "$MOUNT/data" "$SAMPLE" "$EPOCHS")
[[ -x $ROOT/build/bench/read-order ]] || die "start this on the host, which builds its readers"
mkdir /tmp/data
awk -v samples=$((4 * CACHE_MIB * 2 ** 20 / SAMPLE)) -v width=$((SAMPLE - 1)) \
	'BEGIN { while (samples--) printf "%-" width "d\n", samples }' >/tmp/data/data
make_array /tmp/data
mount_bare
"${loader[@]}" --print-order >/tmp/order
unmount

heading "$EPOCHS epochs of $((4 * CACHE_MIB)) MiB"
mount_bare
row "one synchronous reader" baseline threads 1
for window in 256 1024; do
	mount_bare
	row "posix_fadvise(WILLNEED), $window ahead" baseline fadvise $window
done
mount_bare
row "32 threads" baseline threads 32
for depth in 32 256; do
	mount_bare
	row "asynchronous at depth $depth, O_DIRECT" baseline aio $depth
done
mount_cached
row "the example loader on graycache" "${loader[@]}"
