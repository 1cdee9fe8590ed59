#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The module counts as the simulator does, for every policy in every model.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

cd "$SCRATCH" || exit
must graycache gen zipf --blocks 150 -n 1500 -o zipf
must graycache gen loop --blocks 3 -n 100 --swap 0.3 -o three
: >ran

# same ARGUMENT...
same()
{
	local where

	for where in "" --kernel; do
		graycache sim "$@" --policy all --seed 7 --json $where >"rows$where" 2>notes ||
			fail "sim $* $where" "$(<notes)"
	done
	check "$*" diff rows rows--kernel
	cat rows--kernel >>ran
}

same zipf --blocks 1,2,40
same zipf --blocks 20 --lookahead 50 --hinted
same zipf --blocks 2,24 --model parallel --disks 4 --stripe 2
same zipf --blocks 16 --model parallel --disks 3 --lookahead all --hinted
same zipf --blocks 2,16 --model pipeline --delay 5
same zipf --blocks 2,30 --model broadcast --delay 3
same three --blocks 2 --model broadcast
same zipf three --blocks 2,12 --model threads
check_equal "every policy was compared" "$(graycache policies --names | sort)" \
	"$(cut -d'"' -f4 ran | grep -vx opt | sort -u)"

check "opt beside the module" graycache sim zipf --policy lru,opt --blocks 8 --kernel
check_match "is said to be offline" 'opt is offline' "$OUTPUT"
check_fails "the module's refusal is passed on" "unknown policy 'nonesuch'" \
	graycache sim zipf --policy nonesuch --blocks 8 --kernel
finish
