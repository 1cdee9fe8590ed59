#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The offline optima and the pipeline model, at their limits. The claims have the rest.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

# cost_of POLICY TRACE BLOCKS [OPTION...]
cost_of()
{
	graycache sim "$2" --policy "$1" --blocks "${@:3}" --json 2>/dev/null |
		sed -n 's/.*"cost": *\([0-9]*\).*/\1/p'
}

seq 10 >"$SCRATCH/ten"
: >"$SCRATCH/empty"
huge=4294967295
for policy in opt lru tlru-window tlru lazy-agg; do
	check_equal "$policy: a huge delay takes no time to simulate" $((10 * (huge + 1))) \
		"$(cost_of $policy "$SCRATCH/ten" 1 --model pipeline --delay $huge)"
	check_fails "$policy: a fetch must take some time" 'delay from 1 to' \
		graycache sim "$SCRATCH/ten" --policy $policy --blocks 2 --model pipeline --delay 0
done
for policy in opt tlru-window readonce lazy-agg; do
	check_equal "$policy: all of the cache can be in flight" $((huge + 10)) \
		"$(cost_of $policy "$SCRATCH/ten" 10 --model pipeline --delay $huge)"
done
for model in faults parallel pipeline; do
	check_fails "$model: an empty trace" 'no references' \
		graycache sim "$SCRATCH/empty" --policy opt --blocks 4 --model $model
done
check_equal "stripes decide the disks" 6 \
	"$(cost_of opt "$SCRATCH/ten" 1000000000 --model parallel --disks 2 --stripe 4)"
finish
