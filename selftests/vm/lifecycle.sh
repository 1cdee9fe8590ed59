#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Suspend, reload, removal and rmmod, raced against I/O and open hint streams.
# kernels: outer

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

under_load()
{
	local policy

	disk ORIGIN 4
	cache 512 disks=2
	start_load
	for policy in lru gray tlru-window; do
		start_hinter 0 4M
		must dmsetup suspend "$NAME"
		must tell set "policy=$policy"
		[[ $STORE != ram ]] || must tell resize 256K
		must dmsetup resume "$NAME"
		must dmsetup suspend --noflush --nolockfs "$NAME"
		must dmsetup resume "$NAME"
		let_load_run
		kill_hinter
		retable "$DEV" "$SECTORS" graycache "$ORIGIN" "$CACHE" block_size=8K
	done
	check_fails "$STORE: a cache in use is not removed" busy dmsetup remove "$NAME"
	check_load "data is right through suspends, switches and reloads"
}

# The hinter waits for room in its window, and its prefetches for the origin.
hint_into_a_shut_gate()
{
	local below

	disk below 64
	gate ORIGIN "$below"
	cache 512 disks=4 stripe=64K
	shut_gate "$ORIGIN"
	start_hinter 0 64M
	must eventually status_is 'streams == 1 && origin_reads'
}

killed_hinter()
{
	hint_into_a_shut_gate
	kill_hinter
	check_status "a killed process leaves no stream" 'streams == 0'
	open_gate "$ORIGIN"
	check_exercise "and the cache goes on" -n 20 -l 1M
}

removal()
{
	local remover

	hint_into_a_shut_gate
	dmsetup remove "$NAME" &
	remover=$!
	kill -STOP "$HINTER"
	open_gate "$ORIGIN"
	check "$STORE: a cache is removed with prefetches in flight" wait "$remover"
	check_fails "$STORE: a stream keeps the module loaded" 'in use' rmmod dm_graycache
	kill -CONT "$HINTER"
	check "$STORE: the hinter is told that the cache has gone" wait "$HINTER"
	check "$STORE: then the module unloads" rmmod dm_graycache
	must modprobe dm-graycache
}

deferred_removal()
{
	disk ORIGIN 2
	cache 512
	start_load
	must dmsetup remove --deferred "$NAME"
	while ! rmmod dm_graycache 2>/dev/null; do
		sleep 0.01
	done &
	check_load "I/O goes on until a deferred removal, while rmmod keeps trying"
	check "$STORE: which succeeds after it" eventually test ! -d /sys/module/dm_graycache
	kill $! 2>/dev/null
	wait
	must dmsetup mknodes
	must modprobe dm-graycache
}

for scenario in under_load killed_hinter removal deferred_removal; do
	both_stores "$scenario"
done
finish
