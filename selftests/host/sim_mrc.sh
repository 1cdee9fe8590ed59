#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# graycache mrc against one LRU run for each size.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/sim.sh
. "$ROOT/selftests/lib/sim.sh"

cd "$SCRATCH" || exit
printf '%s\n' 1 2 3 4 1 2 5 1 2 3 4 5 >belady
: >empty

check_equal "every size" "12 12 10 8 5" "$(rows .misses mrc belady --blocks all)"
check_equal "powers of two, then all the blocks" "1 2 4 5" "$(rows .blocks mrc belady)"
check_fails "an empty trace" 'no references' graycache mrc empty
check_equal "CSV" "lru,faults,3,12,5,10,10,0.833333" \
	"$(graycache mrc - --blocks 12K --csv <belady 2>/dev/null | tail -n 1)"

sizes=1,2,63,64,65,1000,10%,99%,100%,1000000
for workload in "zipf --blocks 30000 --hashed" "loop --blocks 1000" "moving-hot --hot 500"; do
	# shellcheck disable=SC2086 # several arguments
	must "$ROOT/build/graycache" gen $workload -n 100000 -o trace
	check_equal "$workload" "$(quick_rows .misses sim trace --policy lru --blocks $sizes)" \
		"$(rows .misses mrc trace --blocks $sizes)"
done

echo 'not a number at all' >>trace
check_fails "a fault in the trace is named" 100001 graycache mrc trace
finish
