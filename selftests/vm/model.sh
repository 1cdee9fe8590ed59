#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Random reads, writes, discards, hints, switches and resizes against a shadow copy.
# kernels: outer

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

POLICIES=

messages()
{
	local policy n=0 others=('set mode=writearound' 'set prefetch=all depth=8' 'invalidate'
		'set mode=writethrough scheduler=afwf' 'invalidate 1M 2M' 'set sequential_cutoff=32K'
		'set hint_share=30 depth=auto scheduler=rrfwf')

	for policy in $POLICIES; do
		echo "set policy=$policy"
		echo "${others[n++ % ${#others[@]}]}"
		[[ $STORE != ram ]] || echo "resize $((256 << n % 3))K"
	done
}

scenario()
{
	disk ORIGIN 4
	cache 512 disks=4 stripe=64K "$@"
	[[ $POLICIES ]] || POLICIES=$(live_policies)
	messages >"$SCRATCH/messages"
	check_exercise "data is right under every policy and message ($*)" \
		-n 150 -m 128K -s "${MODEL_SEED:-1}" -c "$SCRATCH/messages"
	check_status "the run had hits, prefetches and evictions, and no error" \
		'hits && delayed_hits && prefetched && evictions && invalidations &&
		!origin_errors && !cache_errors && !checksum_errors'
}

# Reads overtake writes on their way to the origin.
late_writes()
{
	local below

	disk below 2
	layer ORIGIN 4096 delay "$below" 0 0 "$below" 0 4
	cache 512
	check_exercise "data is right when writes reach the origin late" -t 8 -n 80 -m 64K
}

both_stores scenario checksum=off
both_stores scenario checksum=on
both_stores late_writes
finish
