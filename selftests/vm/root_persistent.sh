#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# A persistent cache under the root never stops a boot but for dirty blocks, and never
# comes back stale.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"
# shellcheck source=selftests/lib/boot.sh
. "$ROOT/selftests/lib/boot.sh"

new_disk FAST 16
new_disk KERNELS 8
defer power_off
by_uuid=UUID=$(blkid -p -o value -s UUID "$DISK")

# save DEVICE, restore DEVICE, blank DEVICE
save()
{
	dd if="$1" of="$SCRATCH/${1##*/}" bs=4M iflag=direct status=none
}

restore()
{
	dd if="$SCRATCH/${1##*/}" of="$1" bs=4M oflag=direct status=none
}

blank()
{
	dd if=/dev/zero of="$1" bs=1M count=1 oflag=direct status=none
}

# overwrite FILE OTHER: in place.
overwrite()
{
	dd if="$SCRATCH/files/$2" of="$FOLDER/$1" bs=256K oflag=direct conv=notrunc,fsync status=none
}

check_fails "a seal needs /boot" "boot loader" turn_on --cache "$FAST" --persistent
mkfs.ext4 -q "$KERNELS"
new_mount "$KERNELS" /boot
with_command_line root=LABEL=x check_fails "and no root by label" "by its label" \
	turn_on --cache "$FAST" --persistent
check "write-back is turned on" turn_on --cache "$FAST" --persistent --mode writeback
check "the first boot makes the cache" boot "$by_uuid"
check_fails "which is not given up for another" "boot off" turn_on
overwrite a b
save "$DISK"
power_off
check_equal "the root is sealed" "" "$(blkid -p -o value -s UUID "$DISK")"
check "the next boot finds it" boot "$by_uuid"
check_equal "and its writes" "writeback $SUM_B" "$(fields cached-root mode) $(read_file a)"
overwrite a a
check "it is turned off" graycache boot off --no-rebuild
graycache-boot setup >"$INITRAMFS/setup"
power_off
check_fails "the next boot is uncached" "uncached: .*turned off" boot "$by_uuid"
check_equal "and has the writes" "$DISK $SUM_A" "$(mounted) $(read_file a)"
power_off

turn_on --cache "$FAST" --persistent --mode writeback
save "$FAST"
restore "$DISK"
blank "$FAST"
check_fails "a root that may lack writes does not boot" "cannot boot: .*graycache=accept-loss" \
	boot "$by_uuid"
check "and is not changed" cmp "$DISK" "$SCRATCH/${DISK##*/}"
power_off
with_command_line graycache=accept-loss boot "$by_uuid" 2>/dev/null
check_equal "unless the loss is accepted" "$DISK" "$(mounted)"
power_off
mkfs.ext4 -qF -b 4096 -U "${by_uuid#*=}" -d "$SCRATCH/files" "$DISK"
restore "$FAST"

# without_its_device OPTION...
without_its_device()
{
	must turn_on --cache "$FAST" --persistent "$@"
	must boot "$by_uuid"
	overwrite a a
	graycache boot finish
	power_off
	must boot "$by_uuid"
	check_number "$*: the cache is warm" "$(fields cached-root used)" '>' 256
	check_equal "$*: and was opened" "" "$(grep 'not opened' $NOTES)"
	power_off
	save "$FAST"
	blank "$FAST"
	check_fails "$*: without its device the boot is uncached" "uncached" boot "$by_uuid"
	overwrite a b
	power_off
	restore "$FAST"
	check "$*: with the device back it is cached" boot "$by_uuid"
	check "$*: anew" grep -q 'not opened' $NOTES
	check_equal "$*: and not stale" "$SUM_B" "$(read_file a)"
	graycache boot off --no-rebuild >/dev/null
	graycache-boot setup >"$INITRAMFS/setup"
	power_off
	boot "$by_uuid" 2>/dev/null
	power_off
}

without_its_device --mode writethrough
without_its_device --exclusive
finish
