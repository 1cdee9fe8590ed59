#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Requests that meet in flight. A shut gate before the origin fixes their order.
# kernels: outer

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

set_up()
{
	file_disk TRUTH 1M
	must scramble "$TRUTH" 0 64
	gate ORIGIN "$TRUTH"
	cache 512 prefetch=none
}

write()
{
	scramble "$DEV" 2 2
}

write_a_sector()
{
	dd if=/dev/zero of="$DEV" bs=512 seek=17 count=1 oflag=direct status=none
}

discard()
{
	blkdiscard --force --offset 8K --length 8K "$DEV" 2>/dev/null
}

zero()
{
	fallocate --punch-hole --offset 8K --length 8K "$DEV"
}

# Each of these leaves blocks 0 to 7 cached or on their way, and the gate shut.
cached()
{
	touch_blocks 0 8
	shut_gate "$ORIGIN"
}

being_read()
{
	shut_gate "$ORIGIN"
	dd if="$DEV" of=/dev/null bs=32k count=1 iflag=direct status=none &
}

being_prefetched()
{
	shut_gate "$ORIGIN"
	start_hinter 0 32K
}

# overtake STATE CHANGE
overtake()
{
	local writer

	must scramble "$TRUTH" 0 8
	must tell invalidate
	HINTER=
	"$1"
	must eventually status_is 'used == 8'
	"$2" &
	writer=$!
	must eventually status_is "origin_writes > ${STATUS[origin_writes]}"
	open_gate "$ORIGIN"
	must wait "$writer"
	check "$STORE: $2 on blocks that are $1" same_blocks 0 8
	[[ -z $HINTER ]] || kill_hinter
	wait
}

changes()
{
	local state change

	set_up
	for state in cached being_read being_prefetched; do
		for change in write write_a_sector discard zero; do
			overtake "$state" "$change"
		done
	done
}

reads_during_a_write()
{
	local writer reader

	set_up
	must tell set mode=writearound
	shut_gate "$ORIGIN"
	write &
	writer=$!
	must eventually status_is 'origin_writes == 1'
	touch_blocks 2 1 &
	reader=$!
	start_hinter 8K 8K
	must eventually status_is 'misses == 1 && streams == 1'
	check_status "a block is not fetched into the cache while it is being written" 'used == 0'
	open_gate "$ORIGIN"
	must wait "$writer" "$reader"
	check "$STORE: it is prefetched afterwards" eventually status_is 'prefetched'
	kill_hinter
}

concurrent_misses()
{
	local n

	set_up
	shut_gate "$ORIGIN"
	for n in 1 2 3 4; do
		read_blocks 5 1 >"$SCRATCH/read$n" &
	done
	must eventually status_is 'hits + misses == 4'
	open_gate "$ORIGIN"
	wait
	check_status "four misses on one block share one read" 'origin_reads == 1 && delayed_hits == 3'
	read_blocks 5 1 "$TRUTH" >"$SCRATCH/truth"
	check "$STORE: and each gets the data" diff --from-file="$SCRATCH/truth" "$SCRATCH"/read?
}

both_stores changes
both_stores reads_during_a_write
both_stores concurrent_misses
finish
