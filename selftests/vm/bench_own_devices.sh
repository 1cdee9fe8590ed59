#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The benchmarks run on a user's own device, and write to it only when told to.
# kernels: any

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

bench()
{
	"$ROOT/tools/bench/run" --output "$SCRATCH/out" --cache-mib 1 --origin "$ORIGIN" \
		--subjects "bare libaio hinted" "$@"
}

writes()
{
	awk '{ print $5 }' "/sys/block/${ORIGIN##*/}/stat"
}

disk ORIGIN 128 irqmode=0
check "a run on the user's origin" bench writes large-writes-1 records
check_match "has a table" '^ +hinted +[1-9]' "$OUTPUT"
check "and a plot" test -s "$SCRATCH/out/records.svg"
check_equal "and has not written to it" 0 "$(writes)"

cache 512
check_fails "an origin that is in use is refused" 'is in use' bench --overwrite-origin writes
check_equal "and left alone" 0 "$(writes)"
finish
