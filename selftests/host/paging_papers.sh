#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The broadcast and threads models and the hard sequences, from the command line,
# on cases that can be worked out by hand.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

# value KEY SIM_ARGUMENT...: one for each result.
value()
{
	graycache sim "${@:2}" --json 2>/dev/null | grep -oP "\"$1\": ?\\K\\w+" | xargs
}

cd "$SCRATCH" || exit
printf '%s\n' 40 30 10 20 >down
printf '%s\n' 3 2 3 2 >pair
: >empty
broadcast=(--model broadcast --blocks 2)

check_equal "the cycle is the distinct blocks; opt loads 30 on the way to 40" "8 4" \
	"$(value cost down "${broadcast[@]}" --policy lru,opt)"
check_equal "a given cycle" 101 "$(value cost pair "${broadcast[@]}" --policy lru --cycle 100)"
check_equal "think time counts, and moves the position" 103 \
	"$(value cost pair "${broadcast[@]}" --policy lru --cycle 100 --delay 1)"
check_equal "a large case gets a bound" true \
	"$(value lower_bound pair "${broadcast[@]}" --policy opt --cycle 100)"
check_equal "a cache larger than the cycle" "0 0" \
	"$(value cost down --model broadcast --blocks 9 --policy gray,opt)"
check_fails "an empty trace" 'no references' graycache sim empty "${broadcast[@]}" --policy gray,opt
check_fails "a block outside the cycle" "reference 1 is to block 40.*ends at 9" \
	graycache sim down "${broadcast[@]}" --cycle 10
check_fails "evict-next: size" "all but one of the 4 blocks, not 2" \
	graycache sim down "${broadcast[@]}" --policy evict-next
check_fails "evict-next: model" "needs a cycle" graycache sim down --blocks 3 --policy evict-next
check_fails "bookmark: size" "cache of 2 blocks, not 3" \
	graycache sim down --blocks 3 --policy bookmark

printf '%s\n' 1 2 3 2 >phases
check_equal "fwf flushes its blocks only if asked" "3 4" \
	"$(value misses phases --blocks 2 --policy fwf,fwf:flush)"

printf '%s\n' 1 2 1 2 1 2 >a
printf '%s\n' 3 4 3 4 3 4 >b
threads=(a b --model threads --blocks 2)
check_equal "afwf keeps a thread's blocks; taking turns does not" "4 12 4" \
	"$(value cost "${threads[@]}" --policy afwf,rrfwf,opt)"
check_equal "and makes the other wait" "6 1" \
	"$(value longest_wait "${threads[@]}" --policy afwf,rrfwf)"
check_equal "unless fairness forbids it" 2 \
	"$(value longest_wait "${threads[@]}" --policy lru --scheduler afwf --fairness 2)"
check_equal "threads share their blocks" "2 2" \
	"$(value cost a a --model threads --blocks 2 --policy rrfwf,opt)"
check_fails "an impossible fairness" "must wait for 2" graycache sim a "${threads[@]}" --fairness 1
check_fails "an unknown scheduler" "unknown scheduler 'fifo'" \
	graycache sim "${threads[@]}" --scheduler fifo
check_fails "two schedulers" "afwf has its own scheduler" \
	graycache sim "${threads[@]}" --policy afwf --scheduler rrfwf

for policy in lru sieve mark; do
	must graycache gen nemesis --policy $policy --blocks 5 -n 300 --seed 7 -o nemesis.txt
	check_equal "$policy always misses on its nemesis" 300 \
		"$(value misses nemesis.txt --policy $policy --blocks 5 --seed 7)"
done
for workload in pairs farthest random; do
	must graycache gen broadcast-$workload --blocks 4 --cycle 9 --rounds 3 -o hard.txt
	check_number "a round of broadcast-$workload costs opt no more than a cycle" \
		"$(value cost hard.txt --model broadcast --cycle 9 --blocks 4 --policy opt)" '<=' 27
done
check_fails "a cycle that is too short" "at least 2 more" \
	graycache gen broadcast-pairs --blocks 9 --cycle 10
check_fails "a rival that does not exist" "unknown policy 'lur'" graycache gen nemesis --policy lur
check_fails "a thread that does not exist" "less than --threads" \
	graycache gen threads-disjoint --thread 2

check_match "the linear program" "^5.37/24" "$("$ROOT/build/graycache-trackless" 5)"
check_fails "a length out of range" "from 2 to 11" "$ROOT/build/graycache-trackless" 12

finish
