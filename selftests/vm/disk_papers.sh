#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The policies for parallel disks and access graphs, on a live device and in the module's replay.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

blocks=192
origin=
new_disk origin 16 irqmode=2 completion_nsec=300000
must dd if=/dev/urandom of="$origin" bs=4K count=$blocks oflag=direct status=none
new_cache c "$origin" --cache ram:256K --disks 4 --stripe 4K --prefetch none --sequential-cutoff off
cd "$SCRATCH" || exit
seq 0 $((blocks - 1)) >loop
cat loop loop >right
seq 3000 -3 0 >wrong

read_all="dd if=/dev/mapper/c iflag=direct bs=4K count=$blocks status=none"

# reads NAME [WRAPPER...]: read everything twice and check it. Sets $prefetched and $misses.
reads()
{
	local before after

	read -ra before <<<"$(fields c prefetched misses)"
	"${@:2}" sh -c "$read_all; $read_all" >got 2>errors
	read -ra after <<<"$(fields c prefetched misses)"
	prefetched=$((after[0] - before[0]))
	misses=$((after[1] - before[1]))
	check "$1: the data is right" cmp got expected
}

# Changes blocks that are cached, or that a policy counts as cached.
rewrite()
{
	must dd if=/dev/urandom of=/dev/mapper/c bs=6K seek=100 count=20 oflag=direct status=none
	must dd if="$origin" of=once iflag=direct bs=$((blocks * 4))K count=1 status=none
	cat once once >expected
}

for policy in readonce tlru-split tlru tmark tlru-window; do
	must graycache set c policy=$policy
	rewrite
	reads "$policy with hints" graycache run c --hints right --
	check_number "$policy prefetches what is hinted" "$prefetched" '>' $((blocks / 2))
	check_number "$policy saves most misses" "$misses" '<' $blocks
	reads "$policy with wrong hints" graycache run c --hints wrong --
	reads "$policy without hints"
done

must graycache set c policy=lazy-agg
rewrite
reads "lazy-agg with the learned graph"
check_number "lazy-agg learns to prefetch" "$prefetched" '>' $((blocks / 2))

echo "0 4096" >edges
check_fails "an edge past the device" "past the device" graycache graph c --edges edges
echo "0 4095" >edges
check "a list of edges is loaded" graycache graph c --edges edges
reads "lazy-agg with a wrong graph"
check_number "and it replaces the learned graph" "$prefetched" '<=' 2

check "a trace's graph is loaded" graycache graph c --trace right
check_equal "with each edge once" $blocks "$(fields c graph_edges)"
reads "lazy-agg with the right graph"
check_number "lazy-agg saves most misses" "$misses" '<' $((blocks / 2))
check "the graph is removed" graycache graph c --clear
check_equal "and has no edges" 0 "$(fields c graph_edges)"

# counts OPTION...
counts()
{
	graycache sim mixed --policy readonce,tlru-split,tlru,tmark,tlru-window,lazy-agg \
		--blocks 1,24 --json "$@" 2>&1 | grep -oE '"(misses|cost|prefetched)":[0-9]+' | xargs
}

must graycache gen zipf --blocks 400 -n 600 -o mixed
for model in "faults" "parallel --disks 8" "pipeline --delay 12"; do
	read -ra options <<<"--model $model"
	here=$(counts "${options[@]}")
	check_equal "$model: the module counts alike" "${here:-nothing}" \
		"$(counts "${options[@]}" --kernel)"
done

finish
