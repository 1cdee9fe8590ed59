#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Whatever the disks are called at a boot, up overwrites only a line's own cache device.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk HDD 16
new_disk HDD2 16
new_disk SSD 8
new_disk SSD2 8
new_disk RAW 8
defer drop a b
cd "$SCRATCH" || exit

# put DEVICE [OPERAND...]: writes the standard input.
put()
{
	dd of="$1" bs=64K conv=fsync,notrunc status=none "${@:2}"
}

# configure LINE...
configure()
{
	printf '%s\n' "version 1" "$@" >conf
}

# names SDA SDB SDC SDD: the devices that those names stand for.
names()
{
	local links=(sda sdb sdc sdd) i

	for i in "${!links[@]}"; do
		ln -sf "${@:i + 1:1}" "${links[i]}"
	done
}

# boots WHAT NAME DEVICE [OPTION...]: the line comes up, on that cache device.
boots()
{
	local table

	check "$1" graycache up --config conf "$2" "${@:4}" || return
	read -ra table < <(dmsetup table "$2")
	check_equal "$1: the cache device" "$(<"/sys/block/${3#/dev/}/dev")" "${table[4]}"
	drop "$2"
}

# refused WHAT CAUSE [OPTION...]
refused()
{
	check_fails "$1" "$2" graycache up --config conf a "${@:3}"
}

head -c 8M /dev/urandom >data
put "$RAW" <data
put "$SSD" <data
must mkfs.ext4 -q "$HDD"
line="a $PWD/sda $PWD/sdc"
configure "$line force" "b $PWD/sdb $PWD/sdd"

names "$HDD" "$HDD2" "$SSD" "$SSD2"
boots "a used device without a label" a "$SSD"
check_equal "has no old bytes where signatures are looked for" "" \
	"$(for at in 128 256 512 1024; do
		dd if="$SSD" bs=4K skip=$at count=1 status=none
	done | tr -d '\0')"
boots "a second line" b "$SSD2"

names "$HDD" "$HDD2" "$RAW" "$SSD2"
boots "the path names a data disk" a "$SSD"
mv conf.labels saved
boots "also without the copy of the label" a "$SSD"
mv saved/b conf.labels
names "$HDD" "$HDD2" "$SSD2" "$SSD"
boots "two lines' devices are swapped" a "$SSD"

names "$HDD2" "$HDD" "$SSD" "$SSD2"
refused "two origins are swapped" "origin that was $PWD/sda is now $HDD; .*up --adopt a"
names "$SSD" "$HDD2" "$HDD" "$SSD2"
refused "origin and cache device are swapped" "origin $PWD/sda is the cache device of 'a'"

names "$HDD" "$HDD2" "$RAW" "$SSD2"
dd if="$SSD" of=image bs=1M status=none
new_disk CLONE 8
put "$CLONE" <image
refused "two devices have the label" "which 2 other devices have"
put "$CLONE" count=1 <data
put "$SSD" count=1 <data
refused "the device is absent, in spite of force" "lacks the label of 'a', whose .* is absent"
names "$HDD" "$HDD2" "$SSD2" "$RAW"
refused "and the path names another line's" "sdc is the cache device of 'b'"

names "$HDD" "$HDD2" "$RAW" "$SSD2"
(sleep 1 && put "$SSD" count=1 <image) &
boots "the device appears late" a "$SSD" --wait 300
wait

head -c 512 image | put "$CLONE"
names "$HDD" "$HDD2" "$CLONE" "$SSD2"
put "$SSD" count=1 <data
refused "the label is on other data" "has changed since it was the cache device of 'a'"
check "the data disk was spared throughout" cmp data "$RAW"

configure "$line"
names "$HDD" "$HDD2" "$SSD" "$SSD2"
must mkfs.ext4 -qF "$SSD"
head -c 512 image | put "$SSD"
refused "a filesystem under an old label" "has changed since"
refused "also when adopted" "carries a signature \(ext4\)" --adopt
check_fails "and for create" "carries a signature \(ext4\)" graycache create a "$HDD" --cache "$SSD"

put "$SSD" <data
boots "a replacement is adopted" a "$SSD" --adopt
put "$SSD" <data
configure "$line ephemeral"
boots "an ephemeral device needs no label" a "$SSD"
configure "$line"
head -c 8M /dev/zero | put "$SSD"
boots "nor does a blank one" a "$SSD"
configure "a $PWD/sda $CLONE"
put "$CLONE" <data
boots "a line that is given another path" a "$CLONE"
must graycache create b "$HDD2" --cache "$CLONE"
drop b
boots "takes back what create has borrowed" a "$CLONE"

# A cache of 0.1.0 that is up during the upgrade.
rm -r conf.labels
new_disk LARGE 72
put "$LARGE" <data
new_volume grown "0 4096 linear $LARGE 0"
new_volume a "0 32768 graycache $HDD /dev/mapper/grown"
must dmsetup reload grown --table "0 147456 linear $LARGE 0"
must dmsetup resume grown
configure "a $PWD/sda /dev/mapper/grown"
must graycache up --config conf 2>/dev/null
check "up writes nothing among the blocks of a running cache" cmp -n 2M data "$LARGE"
drop a grown
new_volume a "0 32768 graycache $HDD $LARGE"
configure "a $PWD/sda $LARGE"
must graycache up --config conf 2>/dev/null
check "but labels one that has room" cmp -n 512 conf.labels/a "$LARGE"
drop a
configure "a $PWD/sda $CLONE"

rm -r conf.labels
touch conf.labels
new_mount tmpfs /var/lib -t tmpfs
boots "no room beside the configuration" a "$CLONE"
check "the copy is in /var" cmp -n 512 /var/lib/graycache/a.label "$CLONE"
put "$CLONE" <data
put "$SSD" count=1 <data
refused "and is read from there" "is absent"
rm -r /var/lib/graycache
must mount -o remount,ro /var/lib
check "no room anywhere" graycache up --config conf a --adopt
check_match "is noted" "will not notice if its cache device is absent" "$OUTPUT"

finish
