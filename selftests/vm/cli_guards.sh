#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# create does not overwrite a device that holds something, nor cache one that is in use.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk ORIGIN 32
new_disk SSD 32
defer drop c

# shellcheck disable=SC2317
create()
{
	graycache create c "$ORIGIN" --cache "$@"
}

must mkfs.ext4 -q "$SSD"
check_fails "a signature" "$SSD carries a signature \(ext4\); --force" create "$SSD"
check_fails "a bad table, forced" "unknown policy" create "$SSD" --force --policy nonesuch
check_equal "harms nothing" ext4 "$(blkid -po value -s TYPE "$SSD")"

new_mount "$SSD" "$SCRATCH/m"
check_fails "a mounted cache device, forced" "in use: $SSD is mounted on $SCRATCH/m" \
	create "$SSD" --force
check_fails "a mounted origin" "origin $SSD is in use: .*mounted" \
	graycache create c "$SSD" --cache ram:1M
umount "$SCRATCH/m"

new_volume volume "0 65536 linear $SSD 0"
check_fails "a device under a volume" "/dev/mapper/volume lies on it; --force" create "$SSD"
new_mount /dev/mapper/volume "$SCRATCH/m"
check_fails "under a mounted volume, forced" "volume is mounted on" create "$SSD" --force
umount "$SCRATCH/m"
check_fails "under the origin, forced" "origin /dev/mapper/volume lies on the cache device" \
	graycache create c /dev/mapper/volume --cache "$SSD" --force
check_fails "the origin itself" "both the origin and the cache" create "$ORIGIN" --force

check "--force takes a device under an idle volume" create "$SSD" --force
drop volume
check_equal "and wipes its signature" "" "$(blkid -po value -s TYPE "$SSD")"
check_fails "resize of a cache device" "RAM" graycache resize c 1M
new_disk SECOND 8
check_fails "another cache's device, forced" "in use: /dev/mapper/c lies on it$" \
	graycache create d "$SECOND" --cache "$SSD" --force
drop c

# Else the cache device would be taken for the origin's filesystem after a restart.
must mkfs.ext4 -q "$ORIGIN"
must create "$SSD"
read_blocks c 0 64
drop c
check "a used cache device carries no signature" create "$SSD"
drop c

# second_header FROM BLOCK: a copy of a LUKS2 volume's header at 1 MiB, at that block of $SSD.
second_header()
{
	must dd if="$1" of="$SSD" bs=4K skip=256 seek="$2" count=4 conv=fsync status=none
	check_equal "a second header shows" crypto_LUKS "$(blkid -po value -s TYPE "$SSD")"
}

unlabel()
{
	must dd if=/dev/zero of="$SSD" bs=1M count=5 conv=fsync status=none
}

luks=(cryptsetup luksFormat -q --key-file /proc/version --pbkdf pbkdf2 --disable-locks
	--pbkdf-force-iterations 1000 --luks2-metadata-size 1M --luks2-keyslots-size 256K)
must "${luks[@]}" "$SECOND"
second_header "$SECOND" 256
check "a cached header on a labelled device" create "$SSD"
drop c
check_equal "is gone" "" "$(blkid -po value -s TYPE "$SSD")"
unlabel
second_header "$SECOND" 256
check_fails "without a label it may be a damaged volume" "signature \(crypto_LUKS\)" create "$SSD"
check "unless it is the origin's" graycache create c "$SECOND" --cache "$SSD"
drop c
dd if="$SSD" of="$SCRATCH/label" count=1 status=none
must "${luks[@]}" "$SSD"
must dd if="$SCRATCH/label" of="$SSD" conv=fsync status=none
check_fails "a volume under an old label" "signature \(crypto_LUKS\)" create "$SSD"
unlabel

must sfdisk -q "$SSD" <<<'label: gpt' 2>/dev/null
check_fails "a partition table" "carries a signature \(gpt\)" create "$SSD"
must blockdev --setro "$SSD"
check_fails "a read-only cache device" "$SSD is read-only" create "$SSD" --force

finish
