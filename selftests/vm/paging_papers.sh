#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The broadcast and threads models count alike in the module, and the policies
# that need a special size run on a device of that size.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

# same_in_module NAME SIM_ARGUMENT...
same_in_module()
{
	local here there

	here=$(graycache sim "${@:2}" --csv 2>/dev/null) &&
		there=$(graycache sim "${@:2}" --csv --kernel 2>/dev/null)
	check_equal "$1" "${here:-some counts}" "$there"
}

# same_on_device POLICY BLOCKS SIM_OPTION...: reading the blocks in "trace" misses as often.
same_on_device()
{
	local block name=${1%:*}

	new_volume "${name}_origin" "0 $((($2 + 1) * 8)) zero"
	new_cache "$name" "/dev/mapper/${name}_origin" --cache "ram:$(($2 * 4))K" --policy "$1" \
		--prefetch none
	while read -r block; do
		read_blocks "$name" "$block" 1
	done <trace
	check_match "$1 on a device" "\"misses\": ?$(($(fields "$name" misses) - ${COLD:-0}))\\b" \
		"$(graycache sim trace --policy "$1" --blocks "$2" --seed 0 --json "${@:3}" 2>&1)"
}

cd "$SCRATCH" || exit
must graycache gen zipf --blocks 40 -n 3000 -o a.txt
must graycache gen uniform --blocks 60 -n 1000 -o b.txt
same_in_module "broadcast" a.txt --model broadcast --policy lru,mark,gray,gray:blacken --blocks 25
same_in_module "think time" a.txt --model broadcast --policy gray,evict-next --blocks 39 --delay 7
must graycache gen zipf --blocks 400 --alpha 0.5 -n 1000 -o c.txt
same_in_module "calculated reloads" c.txt --model broadcast --policy gray,gray:blacken --blocks 130
same_in_module "threads" a.txt b.txt --model threads --policy afwf,rrfwf,mark,fwf:flush --blocks 9
same_in_module "bookmark" a.txt --policy bookmark:version=1,bookmark:version=2,bookmark --blocks 2

# Hits on different processors reach a policy in no fixed order.
must taskset -pc 0 $$ >/dev/null
must modprobe dm-zero
{ seq 0 1 && graycache gen uniform --blocks 3 -n 16; } >trace 2>/dev/null
same_on_device bookmark:version=1 2
# The broadcast model starts with the first blocks cached.
COLD=2 same_on_device evict-next 2 --model broadcast

finish
