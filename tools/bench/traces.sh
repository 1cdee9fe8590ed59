# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154 # It shares variables with tools/bench/measure.
#
# The reads of the workloads. Each function writes them to $IOLOG; $SEED picks other
# reads of the same kind. $blocks is the size of the caches and $span that of the
# origin, in 4 KiB blocks.

CLOUDPHYSICS=$ROOT/../shared/traces/cloudPhysicsIO.csv

# generate WORKLOAD OPTION...
generate()
{
	graycache gen "$@" --seed "${SEED:-1}" --to iolog -o "$IOLOG"
}

# in_units BYTES: from a list of numbers, each of which stands for a read of that size.
in_units()
{
	awk -v bytes="$1" 'BEGIN { print "fio version 2 iolog\nd add\nd open" }
		{ printf "d read %.0f %d\n", $1 * bytes, bytes }
		END { print "d close" }' >"$IOLOG"
}

# scatter BLOCKS: from a list of blocks. The first so many move to random places.
scatter()
{
	awk -v count="$1" -v span="$span" 'BEGIN { srand(1) }
		$1 < count && !($1 in place) { place[$1] = int(rand() * span) }
		{ printf "%.0f\n", $1 < count ? place[$1] : $1 }' | in_units 4096
}

# A shuffled epoch of four times the cache.
trace_records()
{
	generate epochs --blocks $((4 * blocks)) --epochs 1
}

trace_files()
{
	graycache gen epochs --blocks $((4 * blocks / 27)) --epochs 1 --seed "${SEED:-1}" |
		in_units $((108 << 10))
}

trace_random()
{
	generate uniform --blocks "$span" -n 4000
}

# have_trace NAME
have_trace()
{
	[[ $1 != cloudphysics || -r $CLOUDPHYSICS ]] && return
	note "no $workload: ${CLOUDPHYSICS##*/} is not in ../shared/traces"
	return 1
}

# trace_cloudphysics [READS]: the first so many, as they are if the origin has the 32 GiB for it.
# Fitting widens them to whole blocks, so that neighbours overlap, and each overlap costs a turn.
trace_cloudphysics()
{
	local fit=()

	((span >= 32 << 18)) || fit=(--fit $((span * 4))K)
	[[ -e $scratch/cloudphysics ]] || graycache trace convert "$CLOUDPHYSICS" --reads-only \
		"${fit[@]}" --to iolog -o "$scratch/cloudphysics" 2>/dev/null
	awk -v reads="${1:-4000}" '$2 == "read" && ++n > reads { exit } 1' \
		"$scratch/cloudphysics" >"$IOLOG"
}
