#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Origins that are misaligned, ragged, huge, read-only or on the network.
# kernels: outer

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

misaligned_partition()
{
	local whole

	file_disk whole 4M --partscan
	must addpart "$whole" 1 63 4099
	ORIGIN=${whole}p1
	cache 512
	check_exercise "a partition that starts at sector 63 and ends in a partial block" -n 80
}

# As a partition table on top of the cache would have it.
misaligned_user()
{
	local part truth

	disk ORIGIN 4
	cache 512
	layer part 4096 linear "$DEV" 63
	layer truth 4096 linear "$ORIGIN" 63
	check "$STORE: a user who starts at sector 63" shifted "$part" "$truth"
}

shifted()
{
	scramble "$1" 0 40 && read_blocks 0 48 "$1" >/dev/null && scramble "$1" 7 3 &&
		DEV=$1 TRUTH=$2 same_blocks 0 48
}

partial_block()
{
	file_disk ORIGIN $((2 ** 20 + 60 * 1024 + 512))
	cache 512 block_size=64K
	check_exercise "an origin that ends in most of a large block" -n 60
}

past_2_tib()
{
	file_disk ORIGIN 17T
	cache 512
	check_exercise "across 2 TiB, where sectors pass 32 bits" -n 40 -o $((2 ** 41 - 2 ** 20)) -l 2M
	check_exercise "across 16 TiB, where blocks do" -n 40 -o $((2 ** 44 - 2 ** 20)) -l 2M
	must scramble "$DEV" $((2 ** 32)) 4
	check "$STORE: block 2^32 is not taken for block 0" same_blocks 0 4
	must blkdiscard --offset $((2 ** 44 - 2 ** 33)) --length 16G "$DEV"
	check "$STORE: a discard of gigabytes reaches the cache" same_blocks $((2 ** 32)) 4
}

large_requests()
{
	disk ORIGIN 16 max_sectors=65536
	cache 4096
	must scramble "$DEV" 1 3072
	check "$STORE: requests of 12 MiB" cmp <(dd if="$DEV" bs=12M iflag=direct status=none) \
		<(dd if="$ORIGIN" bs=12M iflag=direct status=none)
}

read_only()
{
	file_disk ORIGIN 2M --read-only
	must head -c 2M /dev/urandom 1<>"$SCRATCH/disk$made"
	READ_ONLY=yes cache 512
	check_exercise "a read-only origin is read" -r -n 60
	check_status "and cached" 'hits && !cache_errors'
	check_fails "$STORE: but not written" 'not permitted|Read-only' scramble "$DEV" 0 1
}

# The server is this test's own, on the guest's loopback.
network()
{
	must modprobe nbd
	must busybox ip link set lo up
	must truncate -s 2M "$SCRATCH/export"
	cat >"$SCRATCH/nbd.conf" <<-EOF
		[generic]
		listenaddr = 127.0.0.1
		[origin]
		exportname = $SCRATCH/export
		flush = true
		fua = true
		trim = true
	EOF
	must nbd-server -C "$SCRATCH/nbd.conf" -p "$SCRATCH/nbd.pid"
	must eventually test -s "$SCRATCH/nbd.pid"
	defer kill "$(<"$SCRATCH/nbd.pid")"
	ORIGIN=/dev/nbd0
	must eventually nbd-client -N origin 127.0.0.1 "$ORIGIN" 2>/dev/null
	defer quietly nbd-client -d "$ORIGIN"
}

quietly()
{
	"$@" &>/dev/null
}

over_nbd()
{
	cache 512
	check_exercise "an origin on NBD" -n 60
}

for scenario in misaligned_partition misaligned_user partial_block past_2_tib large_requests \
	read_only; do
	both_stores "$scenario"
done
network
both_stores over_nbd
finish
