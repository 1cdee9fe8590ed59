#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# usage: carousel.sh [SLOT FIRST_SLOT CACHE_BLOCKS]
#
# On an origin that behaves as a broadcast disk, fio waits for fewer slots under
# gray than under LRU. The times are in microseconds; see dm-carousel.c.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

CACHE=${3:-16}
CYCLE=$((CACHE * 3 / 2))
declare -A workloads=(
	[hard]="broadcast-pairs --policy lru --blocks $CACHE --cycle $CYCLE"
	[descending]="loop --blocks $((CACHE + 2)) --descending -n $((CACHE * 6))"
)
declare -A start
jobs=()

slots()
{
	local status

	status=$(dmsetup status "carousel_$1")
	echo "${status##* }"
}

must insmod "$ROOT/build/test-modules/${GRAYCACHE_VM//\//_}/carousel/dm-carousel.ko"
defer rmmod dm-carousel
cd "$SCRATCH" || exit

for name in {hard,descending}_{lru,gray}; do
	new_disk "$name" 1
	new_volume "carousel_$name" "0 $((CYCLE * 8)) carousel ${!name} ${1:-100} ${2:-4000}"
	new_cache "$name" "/dev/mapper/carousel_$name" --cache "ram:$((CACHE * 4))K" \
		--policy "${name#*_}" --prefetch none --depth 256 --sequential-cutoff off
	# shellcheck disable=SC2086
	must graycache gen ${workloads[${name%_*}]} --target "/dev/mapper/$name" -o "$name.iolog"
	start[$name]=$(slots "$name")
	jobs+=(--name="$name" --read_iolog="$name.iolog" --stonewall)
done

must fio --minimal --output=fio.txt --ioengine=psync --direct=1 "${jobs[@]}"
diag "Khanna, Liberatore, live: fio on a carousel of $CYCLE blocks with $CACHE cached"
for workload in hard descending; do
	declare -A waited=()
	for policy in lru gray; do
		name=${workload}_$policy
		waited[$policy]=$(($(slots "$name") - ${start[$name]}))
		IFS=';' read -ra terse < <(grep ";$name;" fio.txt)
		diag "$(printf '%-10s %-4s %6d slots, %5d reads a second' \
			"$workload" "$policy" "${waited[$policy]}" "${terse[7]}")"
	done
	check_number "$workload: gray waits under half as long" \
		$((2 * waited[gray])) '<' "${waited[lru]}"
done
check_number "gray reloads blocks as they pass" "$(fields hard_gray prefetched)" '>' 0

finish
