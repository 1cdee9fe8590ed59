#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The device models hold data, anywhere in 64 GiB, and read as zeros elsewhere.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

BYTES=$((1300 << 10))

# contents DEVICE OFFSET BYTES
contents()
{
	dd if="$1" bs=4M skip="$2" count="$3" iflag=direct,skip_bytes,count_bytes status=none
}

# The data starts and ends within a page, and crosses chunks and the limit on a request's size.
holds_data()
{
	local place=$(((63 << 30) + 1536))

	must dd if="$SCRATCH/data" of="$2" bs=4M seek=$place oflag=direct,seek_bytes status=none
	check "$1: the data is back, between zeros" \
		cmp "$SCRATCH/padded" <(contents "$2" $((place - 8192)) $((BYTES + 16384)))
}

head -c $BYTES /dev/urandom >"$SCRATCH/data"
cat <(head -c 8192 /dev/zero) "$SCRATCH/data" <(head -c 8192 /dev/zero) >"$SCRATCH/padded"

for model in spindle nvme; do
	capture ORIGIN model_disk "$model" "$model" 65536
	undo remove_model_disk "$model"
	holds_data "$model" "$ORIGIN"
done
check_equal "only the spindle is rotational" "1 0" \
	"$(</sys/block/spindle/queue/rotational) $(</sys/block/nvme/queue/rotational)"
check_fails "an unknown model is refused" 'Invalid argument' model_disk tape tape 1

capture ORIGIN model_array four 4 16384
undo remove_model_array four
holds_data "four spindles" "$ORIGIN"
check_fails "a disk in use stays" 'busy' remove_model_disk four_0
check "requests that overtake each other" exercise -n 20 -l 4M "$ORIGIN" "$ORIGIN"
undo_all
check "the module can be unloaded" rmmod model-disk
finish
