#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# fio's own verification, with a cache much smaller than the data.
# kernels: outer

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

# job NAME DEVICE SEED [OPTION...]: two of them, each on its own 2 MiB.
job()
{
	printf '%s\n' "[$1]" stonewall "filename=$2" "randseed=$3" "${@:4}"
}

# verify POLICY...: in one run of fio, as it is slow to start.
verify()
{
	local modes=(writethrough writearound) policy seed=0 shift=0

	[[ $STORE == ram ]] || shift=1
	{
		printf '%s\n' '[global]' thread ioengine=libaio iodepth=8 direct=1 rw=randwrite \
			bssplit=512/20:4k/30:13k/20:64k/25:1m/5 numjobs=2 size=2m offset_increment=2m \
			verify=crc32c verify_backlog=8 verify_fatal=1 verify_state_save=0
		for policy; do
			seed=$((seed + 1))
			job "$policy" "$DEV" "$seed" "exec_prerun=dmsetup message $NAME 0 set \
				policy=$policy mode=${modes[(seed + shift) % 2]}"
		done
		job origin "$ORIGIN" "$seed" verify_only
	} >"$SCRATCH/verify.fio"
	(cd "$SCRATCH" && fio --minimal verify.fio)
}

every_policy()
{
	local policies

	disk ORIGIN 4
	cache 512 disks=4 stripe=64K
	mapfile -t policies < <(live_policies)
	check "$STORE: ${#policies[@]} policies verify, and so does the bare origin" \
		verify "${policies[@]}"
	check_equal "$STORE: fio did switch the policy" "policy=${policies[-1]}" \
		"$(dmsetup table "$NAME" | grep -o 'policy=[^ ]*')"
	check_status "the cache took part" 'hits && evictions'
}

large_blocks()
{
	disk ORIGIN 4
	cache 2048 "block_size=$1"
	check "$STORE: blocks of $1 verify in both modes" verify auto lru
	check_exercise "blocks of $1 match the shadow" -n 30 -m 1536K
}

both_stores every_policy
both_stores large_blocks 64K
both_stores large_blocks 1M
finish
