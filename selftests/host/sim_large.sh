#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Only large replays ask for memory early. The costs here are those without that.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/sim.sh
. "$ROOT/selftests/lib/sim.sh"

must graycache gen zipf --blocks 200000 --alpha 0.6 -n 120000 -o "$SCRATCH/trace"
check_equal "planning" "10067 10529 9436 9418" \
	"$(rows .cost sim "$SCRATCH/trace" --blocks 32768 --model parallel --disks 8 \
		--lookahead 50000 --policy tlru,tlru-split,tlru-window,opt)"
check_equal "gray's trees" 86096 "$(rows .cost sim "$SCRATCH/trace" --blocks 32768 --policy gray)"
check_equal "gray's reloads" "86341 134694" \
	"$(rows .cost,.prefetched sim "$SCRATCH/trace" --blocks 32768 --model parallel --disks 8 \
		--policy gray)"
check_equal "gray's calculated reloads" "168942419 1591476" \
	"$(rows .cost,.prefetched sim "$SCRATCH/trace" --first 20000 --blocks 500 \
		--model broadcast --policy gray)"
finish
