#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# run --files and the library follow files through overlayfs and btrfs.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk ORIGIN 512
new_disk OTHER 256
new_cache c "$ORIGIN" --cache ram:8M --prefetch none
new_volume linear "0 786432 linear /dev/mapper/c 8192"
cd "$SCRATCH" || exit
mkdir o bound

cat >reader <<'EOF'
while IFS= read -r file; do
	# btrfs reads compressed data through the page cache, and on Linux 7 duplicated data too.
	[ -z "$BTRFS" ] || dd if="$file" iflag=nocache count=0 status=none
	dd if="$file" of=/dev/null iflag=direct bs=2M status=none
done <list
EOF

# fill FILE BLOCKS
fill()
{
	must dd if=/dev/urandom of="$1" bs=$((4096 * $2)) count=1 iflag=fullblock conv=fsync status=none
}

# hints_match NAME BLOCKS FILE...: all that is hinted is read.
hints_match()
{
	printf '%s\n' "${@:3}" >list
	graycache run c --files list --stats -- sh reader 2>log
	check_match "$1" "^graycache: $2 blocks hinted, $2 read, 0 passed over" "$(<log)"
}

# noted NAME REGEX: the latest run had one thing to say besides its figures.
noted()
{
	check_match "$1" "^[^|]*$2[^|]*\|[^|]*blocks hinted[^|]*\|$" "$(tr '\n' '|' <log)"
}

# opens NAME PATH: the library finds the cache from a file.
opens()
{
	check_equal "$1" "" "$("$ROOT/build/examples/epochs" "$2" 4096 1 2>&1 >/dev/null)"
}

overlay()
{
	unmount o
	must mount -t overlay -o "$1" overlay o
}

ext4=(mkfs.ext4 -qF -b 4096 -O ^has_journal -E nodiscard)
must "${ext4[@]}" /dev/mapper/linear
must "${ext4[@]}" "$OTHER"
new_mount /dev/mapper/linear "$SCRATCH/m"
new_mount "$OTHER" "$SCRATCH/elsewhere"
defer unmount "$SCRATCH/o"
mkdir -p "m/low, odd:one/dir" m/{middle,upper,work} elsewhere/{low,upper,work}
low="$SCRATCH/m/low\\, odd\\:one"
fill "m/low, odd:one/dir/deep" 1
fill "m/low, odd:one/hidden" 2
fill "m/low, odd:one/touched" 4
fill m/middle/hidden 8
fill elsewhere/low/far 64

overlay "lowerdir=$PWD/m/middle:$low,upperdir=$PWD/m/upper,workdir=$PWD/m/work,metacopy=on"
fill o/new 16
chmod 600 o/touched
hints_match "files of three layers, one with its metadata copied up" 29 o/{dir/deep,hidden,touched,new}
opens "the library opens a file of an overlay" o/new
mv o/dir o/moved
hints_match "a file that has another name in its layer" 1 o/moved/deep

# All the files have one device number here, whichever disk they are on.
overlay "lowerdir=elsewhere/low:$low,upperdir=elsewhere/upper,workdir=elsewhere/work,xino=on,metacopy=on"
fill o/hidden 32
chmod 600 o/touched
hints_match "layers on two disks, with relative names" 5 o/{dir/deep,far,hidden,touched}
noted "the other disk is noted once" "line 2: o/far: .*$OTHER does not lie on /dev/mapper/c"
opens "the library finds the layer that is cached" o/touched
must mount --bind o/dir bound
hints_match "a directory of an overlay, mounted elsewhere" 1 bound/deep
umount bound

# As in a container, where the layers' names lead nowhere.
overlay "lowerdir=$PWD/m/middle:$PWD/elsewhere/low"
must mount -t tmpfs cover elsewhere
must mount -t tmpfs cover m
hints_match "layers that are out of reach" 8 o/{far,hidden}
noted "one of them is not on the cache" "o/far: its layer of the overlay is out of reach"
umount m elsewhere o

must mount -t overlay -o "lowerdir=$PWD/m/middle:$low" overlay m/middle
hints_match "an overlay on top of its own layer" 12 m/middle/{hidden,touched}
umount m/middle m elsewhere

modprobe btrfs 2>/dev/null || skip_all "this kernel has no btrfs"
export BTRFS=yes
must mkfs.btrfs -qfK -d dup /dev/mapper/linear &>/dev/null
must mount -o noatime /dev/mapper/linear m
must btrfs -q subvolume create m/sub
fill m/plain 100
fill m/sub/plain 20
xfs_io -f -c "falloc 0 1m" -c "pwrite -q 64k 4k" -c fsync m/unwritten
echo small >m/inline
must mount -o remount,compress-force=zlib m
seq 200000 >m/sub/packed
sync -f m
must mount -o remount,compress=no m
hints_match "btrfs, with two copies and a subvolume" 121 m/{plain,sub/plain,unwritten,inline}
opens "the library opens a file of btrfs" m/sub/plain

# The blocks that reading takes, once all the metadata is in memory.
echo m/sub/packed >list
sh reader
read -r hits misses < <(fields c hits misses)
sh reader
read -r more_hits more_misses < <(fields c hits misses)
stored=$((more_hits + more_misses - hits - misses))
check_number "the file is compressed" $((stored * 4096 * 2)) '<' "$(stat -c %s m/sub/packed)"
check_number "in several extents" "$stored" '>' 10
hints_match "compressed extents" "$stored" m/sub/packed
printf 'm/sub/packed %d 4096\n' {0..1288895..4096} >pieces
check "a compressed file in pieces" graycache run c --files pieces --stats -- true
check_match "has each extent hinted once" " $stored blocks hinted" "$OUTPUT"

mkdir m/low
fill m/low/other 3
overlay "lowerdir=$PWD/m/sub:$PWD/m/low"
hints_match "an overlay on btrfs" $((stored + 23)) o/{packed,plain,other}
must mount --bind m/inline pieces
must mount -t tmpfs cover m
hints_match "and with only one other file of that in reach" $((stored + 23)) o/{packed,plain,other}
umount pieces m o
umount m
drop linear

must mkfs.btrfs -qfK -d raid1 -m raid1 "$OTHER" /dev/mapper/c >/dev/null
must mount -o "device=$OTHER" /dev/mapper/c m
fill m/mirrored 30
echo m/mirrored >list
check "a mirror" graycache run c --files list --stats -- true
check_match "has the cached copy hinted" " 30 blocks hinted" "$OUTPUT"
opens "the library finds the mirror's cached device" m/mirrored
umount m

must mkfs.btrfs -qfK -d raid0 "$OTHER" /dev/mapper/c >/dev/null
must mount -o "device=$OTHER" /dev/mapper/c m
fill m/striped 30
hints_match "a stripe gets no hints" 0 m/striped m/striped
noted "and that is said once" "m/striped: this btrfs stripes its data"
check "without privilege the command still runs" \
	setpriv --bounding-set -sys_admin graycache run c --files list -- echo ran
check_match "and the reason is given" "btrfs tells only root.*\|ran" "${OUTPUT//$'\n'/|}"

finish
