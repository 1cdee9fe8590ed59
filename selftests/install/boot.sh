#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# A Debian server boots with its root cached, from an initramfs of either maker, and
# uncached if it must. selftests/vm/root_cache.sh has the cases that need no real boot.
# shellcheck disable=SC2016 # The scripts are the guest's.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/server.sh
. "$ROOT/selftests/lib/server.sh"

boot "the plain server" "$BARE" '' 'graycache boot on'
check_match "'boot on' succeeds" '^From the next boot on' "$OUTPUT"

load_initramfs "$DISK" "$INITRAMFS"
cp "$INITRAMFS" "$NEW_ROOT/on"
check_match "the initramfs has the rule for blkid" 55-graycache-boot.rules "$(in_root lsinitramfs /on)"
boot "the first boot" "$CACHED" '' '
	systemctl stop graycache-boot
	graycache boot status
	dmsetup table cached-root
	systemctl start graycache-grub
	echo "partitions: $(grub-probe -t partmap /boot/grub)"
	printf "%s\n" GRUB_DISABLE_LINUX_{UUID=true,PARTUUID=false} >/etc/default/grub
	grub-mkconfig'
check_match "it is recorded" 'recorded [0-9.]+ MiB' "$OUTPUT"
check_match "then the cache leaves" '^8 [0-9]+ linear ' "$OUTPUT"
check_match "grub-install would see the partition table" '^partitions: gpt' "$OUTPUT"
check_match "GRUB's menu names the partition" "root=PARTUUID=$ROOT_PARTUUID " "$OUTPUT"

cp --sparse=always "$DISK" "$SCRATCH/clone"
DRIVES=(-drive "if=none,id=clone,format=raw,cache=unsafe,file=$SCRATCH/clone"
	-device 'nvme,serial=clone,drive=clone' -m 512M)
boot "a clone on NVMe, with half the memory" "$CACHED" '' "$REPORT
	graycache boot off"
check_replayed
check_equal "from before the mount" "" "$(grep 'waits for' <<<"$OUTPUT")"
must load_initramfs "$SCRATCH/clone" "$NEW_ROOT/off"
check "'boot off' rebuilds the initramfs" in_root lsinitramfs /off
check_equal "without the program and the module" "" "$(grep -E 'graycache-boot|\.ko' <<<"$OUTPUT" |
	grep graycache)"
use_disk

boot "without the module" "$BARE" module_blacklist=dm_graycache 'graycache boot status'
check_match "the cause is kept" 'booting uncached: cannot load the module' "$OUTPUT"

must in_root graycache boot on --no-rebuild
make_dracut
boot "dracut" "$CACHED" '' "$REPORT
	journalctl -b -o cat -t systemd-fsck"
check_replayed
check_match "the cached device is the one checked" '^/dev/mapper/cached-root: clean' "$OUTPUT"
boot "dracut, turned off" "$BARE" graycache=off true

make_dracut --omit 'systemd systemd-initrd dracut-systemd'
boot "dracut without systemd" "$CACHED" '' "$REPORT"
check_replayed
finish
