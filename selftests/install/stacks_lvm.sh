#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Whatever LVM does to a busy volume with an attached cache, the data stays right, no
# device is left behind, and status tells.

# shellcheck source=selftests/lib/stacks.sh
. "$(dirname "$0")/../lib/stacks.sh"

group()
{
	file_disk ONE 128M
	file_disk TWO 128M
	undo take_down
	must vgcreate -qq -s 1M vg "$ONE" "$TWO"
}

attach()
{
	graycache attach /dev/vg/data --cache ram:1M
}

# displaces COMMAND...: LVM does that without a complaint.
displaces()
{
	must attach
	[[ ! $LOAD ]] || let_load_run
	check "$*" "$@"
	check_equal "it has no complaint, and leaves no layer" "" \
		"$(grep -iE 'error|fail|unable|mismatch|expected' <<<"$OUTPUT"; dmsetup ls | grep graycache
			compgen -G '/dev/mapper/*graycache')"
	check_match "status tells" '^vg-data: displaced' "$(graycache status)"
}

NAME=vg-data
DEV=/dev/vg/data
TRUTH=

under_load()
{
	group
	must lvcreate -qq -n data -L 2M vg "$ONE"
	must lvextend -qq -L +2M vg/data "$TWO"
	must attach
	check_equal "LVM sees no further volume" data "$(lvs -a --noheadings -o name | xargs)"
	must graycache detach "$DEV"
	check "udev keeps the volume's link" test -b "$DEV"
	TRUTH=$DEV start_load -l 4M
	displaces lvextend -L +4M vg/data "$ONE"
	displaces pvmove -i 1 "$ONE" "$TWO"
	displaces lvcreate -s -L 16M -n snap vg/data
	displaces lvchange --refresh vg/data
	displaces lvremove -y vg/snap
	check_load "no I/O has failed or gone wrong"
	LOAD=
	check_equal "only the volume is left" vg-data "$(dmsetup ls | cut -f1)"
}

# The devices of LVM's own that lie below the layer must go with the volume.
deactivation()
{
	group
	must lvcreate -qq -n data -L 4M vg
	must lvcreate -qq -s -L 4M -n snap vg/data
	displaces vgchange -an vg
	check_equal "an origin and its snapshot are gone" "No devices found" "$(dmsetup ls)"
	must lvremove -qqy vg

	must lvcreate -qq -T -L 16M -V 4M -n data vg/pool
	must scramble "$DEV" 0 64
	must attach
	must scramble "$DEV" 32 64
	read_blocks 0 128 >"$SCRATCH/before"
	check "a snapshot of a thin volume" lvcreate -s -kn -n snap vg/data
	check "has all that was written" cmp "$SCRATCH/before" <(read_blocks 0 128 /dev/vg/snap)
	must graycache detach "$DEV" 2>/dev/null
	displaces vgchange -an vg
	check_equal "the pool is gone" "No devices found" "$(dmsetup ls)"
}

waiting()
{
	local attacher

	group
	must lvcreate -qq -n data -L 4M vg
	exec 3>/run/lock/lvm/V_vg
	must flock 3
	attach 3>&- &
	attacher=$!
	check "attach waits for LVM's lock" eventually grep -q -- '-> FLOCK' /proc/locks
	exec 3>&-
	check "and then goes on" wait "$attacher"
}

devices_file()
{
	group
	must lvcreate -qq -an -Zn -n data -L 4M vg "$ONE"
	echo 'devices { use_devicesfile = 1 }' >/etc/lvm/lvmlocal.conf
	must lvm vgimportdevices -qq vg
	undo rm /etc/lvm/devices/system.devices
	check "create on a physical volume" graycache create fast "$ONE" --cache ram:1M
	check "prints commands that work" eval "$(grep '^    lvm ' <<<"$OUTPUT")"
	check "so that LVM activates a volume" vgchange -ay vg
	check_match "on the cache" '\(fast\)' "$(dmsetup deps -o devname vg-data)"
}

write_back()
{
	local printed

	group
	file_disk FAST 16M
	must lvcreate -qq -n data -L 32M vg
	must mkfs.ext4 -q "$DEV"
	must check "a write-back cache over a volume" \
		graycache create fast "$DEV" --cache "$FAST" --persistent --mode writeback
	printed=$(sed -n 's/^    m=/m=/p' <<<"$OUTPUT")
	must mount /dev/mapper/fast "$DATA"
	echo kept >"$DATA/file"
	must lvextend -qq -L +32M vg/data
	check "grows under its filesystem" graycache grow fast
	must resize2fs /dev/mapper/fast &>/dev/null
	check "the command that create prints takes a snapshot" eval "$printed"
	check "which can be unsealed" graycache unseal --accept-loss /dev/vg/data-snap
	check "and is sound" e2fsck -fn /dev/vg/data-snap
	check_equal "and whole" kept "$(debugfs -R 'cat file' /dev/vg/data-snap 2>/dev/null)"
}

raid()
{
	group
	must lvcreate -qq --type raid1 --nosync -n data -L 4M vg
	check_fails "a mirror is refused" "'raid' target, which LVM" attach
	check "but not its leg" graycache attach vg-data_rimage_0 --cache ram:1M
	check "which udev still passes by" test ! -e /dev/vg/data_rimage_0
	check "and LVM can deactivate" vgchange -an vg
	check_equal "with nothing left" "No devices found" "$(dmsetup ls)"
	must graycache detach vg-data_rimage_0 2>/dev/null
}

# Its dirty blocks are lost if two copies of it ever run together.
foreign_state()
{
	local NAME=plain DEV=/dev/mapper/plain

	file_disk ONE 8M
	file_disk TWO 8M
	undo take_down
	must dmsetup create "$NAME" --table "0 8192 writecache s $ONE $TWO 4096 0"
	TRUTH=$DEV start_load
	for _ in 1 2; do
		check "attach to a write cache" graycache attach "$NAME" --cache ram:1M
		let_load_run
		check "detach" graycache detach "$NAME"
	done
	check_load "its data stays right"
	LOAD=
}

without_udev()
{
	must udevadm control --exit
	export DM_DISABLE_UDEV=1
	rm -f /run/udev/control
	echo 'activation { udev_sync = 0 udev_rules = 0 }' >/etc/lvm/lvmlocal.conf
	group
	must lvcreate -qq -n data -L 4M vg
	displaces lvcreate -s -L 4M -n snap vg/data
	displaces vgchange -an vg
}

for scenario in under_load deactivation waiting devices_file write_back raid foreign_state \
	without_udev; do
	one_store ram "$scenario"
done
finish
