#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Hinted hits are read from a cache device before the reader asks, and are never stale.
# Runs of them stay together there.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

fast_reads()
{
	local counts

	read -ra counts <"/sys/dev/block/$(stat -Lc %Hr:%Lr "$FAST")/stat"
	echo "${counts[0]}"
}

fast_reads_reach()
{
	(($(fast_reads) >= $1))
}

# The reads of the cache device that fio has sent itself, since the last call.
own_reads()
{
	grep -c "queue: $(stat -Lc %Hr,%Lr "$FAST") R.*\[fio\]" "$TRACING/trace"
	: >"$TRACING/trace"
}

TRACING=/sys/kernel/tracing/instances/stage
FIO=(fio --name=stage --bs=4k --size=4M --direct=1 --verify=crc32c --verify_state_save=0
	--output=/dev/null)

scenario()
{
	local ssd before hinted=(graycache run "$NAME" --hints "$SCRATCH/hints" --)

	disk ORIGIN 4
	disk ssd 16
	gate FAST "$ssd"
	cache 0 "$@"
	must "${FIO[@]}" --filename="$DEV" --rw=write --do_verify=0
	must eventually all_kept 1024
	seq 0 2 1022 >"$SCRATCH/hints"

	must mkdir "$TRACING"
	undo rmdir "$TRACING"
	must put_value "$TRACING/set_event" block_bio_queue
	must "${FIO[@]}" --filename="$DEV" --rw=read:4k --number_ios=16
	check_equal "$*: without hints the reader asks the device for each hit" 16 "$(own_reads)"

	before=$(fast_reads)
	"${hinted[@]}" sleep infinity 2>/dev/null &
	check "$*: the next hits are read early" eventually fast_reads_reach $((before + 64))
	kill $!
	wait $!
	check "$*: but no further ones" test "$(fast_reads)" -eq $((before + 64))

	check "$*: hinted hits are right" \
		"${hinted[@]}" "${FIO[@]}" --filename="$DEV" --rw=read:4k --number_ios=512
	check_number "$*: and the reader need not ask the device for all" "$(own_reads)" '<' 512
	check_status "none of them missed" "misses == 0 && hits == 16 + 512"

	# The early reads get the old data only after the write has ended.
	shut_gate "$FAST"
	must "${hinted[@]}" dd if=/dev/urandom of="$DEV" bs=4k count=8 oflag=direct status=none \
		2>/dev/null
	open_gate "$FAST"
	check "$*: a write overtakes an early read" same_blocks 0 16
}

# Eight times the cache, in reads of 16 blocks.
runs()
{
	local ssd

	disk ORIGIN 16
	disk ssd 2
	gate FAST "$ssd"
	cache 0
	awk -v dev="$DEV" 'BEGIN {
		print "fio version 2 iolog\n" dev " add\n" dev " open"
		for (n = 0; n < 256; n++)
			print dev, "read", n * 77 % 256 * 65536, 65536
	}' >"$SCRATCH/reads"
	must graycache run "$NAME" --hints "$SCRATCH/reads" -- \
		fio --name=runs --direct=1 --read_iolog="$SCRATCH/reads" --output=/dev/null 2>/dev/null
	check_status "runs are prefetched" "hits >= 3500"
	check_number "and take few requests of the cache device" "$(fast_reads)" '<' 1024
}

one_store device runs
one_store device scenario checksum=off
one_store device scenario checksum=on
finish
