#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Prefetches give way to demand in the disk's scheduler, and starve no reader.

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

TRACING=/sys/kernel/tracing/instances/priorities

# The hints make 32 requests, which wait in the scheduler of a slow disk.
overtaking()
{
	local before

	disk ORIGIN 4 completion_nsec=30000000 hw_queue_depth=1
	must put_value "$(queue "$ORIGIN" scheduler)" "$1"
	must put_value "$(queue "$ORIGIN" nr_requests)" 128
	must put_value "$(queue "$ORIGIN" nomerges)" 2
	cache 512 disks=2 stripe=4K depth=16 prefetch=none
	must mkdir "$TRACING"
	undo rmdir "$TRACING"
	must put_value "$TRACING/set_event" 'block_rq_insert block_rq_issue'
	must hinter "$DEV" 0 128K 3M
	must eventually status_is 'origin_reads == 33'
	before=$(awk '/_insert.* 6144 \+/ { waits = 1 } /_issue.* 6144 \+/ { exit }
		/_issue/ { n += waits; all++ } END { print n + 0, all + 0 }' "$TRACING/trace")
	check_number "$1: a read goes before the prefetches that wait" "${before% *}" '<=' 2
	check_number "$1: of which there were many" "${before#* }" '<' 28
}

# A prefetch that is stuck, as the idle class is on a busy disk, and then a disk that answers.
starving()
{
	local below reader

	disk below 2
	must scramble "$below" 0 16
	gate ORIGIN "$below"
	cache 512 prefetch=none
	shut_gate "$ORIGIN"
	start_hinter 0 64K
	must eventually status_is 'origin_reads == 1'
	ionice -c 3 dd if="$DEV" of=/dev/null bs=4k skip=1 count=1 iflag=direct status=none &
	must eventually status_is 'delayed_hits == 1'
	read_blocks 0 1 >"$SCRATCH/read" &
	reader=$!
	check "a reader gives up on a prefetch of a lower class" eventually status_is 'bypassed'
	check_status "but not one who is of that class" 'origin_reads == 2 && delayed_hits == 1'
	open_gate "$ORIGIN"
	wait "$reader"
	check "and gets its data" cmp -n 4K "$SCRATCH/read" "$below"
	kill_hinter
	wait
}

must modprobe bfq
one_store ram overtaking mq-deadline
one_store ram overtaking bfq
one_store ram starving
finish
