#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# run --files hints exactly the blocks that reading the files then asks for.
# kernels: outer

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk ORIGIN 1024 discard=1
new_disk OTHER 16
new_cache c "$ORIGIN" --cache ram:8M --prefetch none
cd "$SCRATCH" || exit

# 191 blocks of data, in files of every shape.
populate()
{
	local pokes=() i

	head -c 40960 /dev/urandom >"m/plain 1 2"
	for ((i = 0; i < 150; i++)); do
		pokes+=(-c "pwrite -q $((i * 8192)) 4096")
	done
	xfs_io -f "${pokes[@]}" m/fragments
	xfs_io -f -c "falloc 0 1m" -c "pwrite -q 64k 4k" m/unwritten
	xfs_io -f -c "pwrite -q 0 1m" m/part
	: >m/empty
	sync -f m
	printf '%s\n' m "m/plain 1 2" m/fragments m/unwritten m/empty "m/part	128K 122880" >list
}

cat >reader <<'EOF'
for file in "m/plain 1 2" m/fragments m/unwritten; do
	dd if="$file" of=/dev/null iflag=direct bs=2M status=none
done
dd if=m/part of=/dev/null iflag=direct bs=8K skip=16 count=15 status=none
EOF

# hints_match NAME DEVICE MKFS...
hints_match()
{
	must "${@:3}" "$2"
	new_mount "$2" "$SCRATCH/m"
	populate
	graycache run c --files list --stats -- sh reader 2>log
	check_match "$1" "^graycache: 191 blocks hinted, 191 read, 0 passed over" "$(<log)"
}

ext4=(mkfs.ext4 -qF -b 4096 -O "inline_data,^has_journal" -E nodiscard)
hints_match "ext4" /dev/mapper/c "${ext4[@]}"
echo small >m/inline
head -c 8192 /dev/zero >m/delayed
printf 'm/inline\0m/delayed\0m/gone\0m/plain 1 2\0' >odd
check "a list from find -print0" graycache run c --files odd --stats -- true
check_match "inline and delayed data need no read" " 10 blocks hinted" "$OUTPUT"
check_match "a missing file is noted" "skipped 1 of 4.*odd: line 3: m/gone: No such" "$OUTPUT"

refused()
{
	echo "$3" >bad
	check_fails "$1" "$2" graycache run c --files bad -- true
}

# unhinted NAME REGEX FILE: the command runs, after one note.
unhinted()
{
	printf '%s\n' "$3" "$3" >bad
	check_match "$1" "^graycache: bad: line 1: [^|]*$2[^|]*\|ran\|$" \
		"$(graycache run c --files bad -- echo ran 2>&1 | tr '\n' '|')"
}

refused "a list without any file" "no file of the list can be read" m/gone
refused "a bad range" "line 1: the length: '4x'" "m/part 0 4x"
refused "half a range" "line 1: expected both an offset and a length" "m/part 4096"
unhinted "a file on another kind of filesystem" "version: .*work on ext4 and XFS" /proc/version
must "${ext4[@]}" "$OTHER"
new_mount "$OTHER" "$SCRATCH/elsewhere"
echo data >elsewhere/file
unhinted "a file on another device" "$OTHER does not lie on /dev/mapper/c" elsewhere/file
umount m elsewhere

# Without ext4's own reading ahead, the inodes of these files take 100 reads.
must "${ext4[@]}" /dev/mapper/c
must mount /dev/mapper/c m
mkdir m/{0..3}
touch m/{0..3}/{1..400}
printf '%s 0 1\n' m/{0..3}/{1..400} | shuf --random-source=/bin/bash >shuffled
umount m
must mount -o ro,inode_readahead_blks=0 /dev/mapper/c m
must graycache record c -o reads -- graycache run c --files shuffled -- true 2>/dev/null
read -r reads back < <(awk '$(NF - 2) == "read" {
	reads++; back += $(NF - 1) < last - 16384; last = $(NF - 1) } END { print reads, back }' reads)
check_number "a shuffled list's inodes are read" "$reads" ">=" 100
check_number "in the order of the disk" "$back" "<=" 15
umount m

# The filesystem's first MiB ends in the midst of the files.
new_volume lower "0 1048576 linear /dev/mapper/c 4096"
new_volume upper "0 2048 linear /dev/mapper/lower 900000
2048 30720 linear /dev/mapper/lower 8"
hints_match "two layers of dm-linear" /dev/mapper/upper "${ext4[@]}" -N 16
umount m
drop upper
new_volume upper "0 16384 striped 2 8 /dev/mapper/lower 0 /dev/mapper/lower 8192"
must "${ext4[@]}" /dev/mapper/upper
new_mount /dev/mapper/upper "$SCRATCH/m"
echo data >m/file
unhinted "a stripe above the cache" "does not map linearly.*'striped'" m/file
umount m
drop upper lower

if modprobe loop 2>/dev/null && loop=$(losetup -fP --show --direct-io=on -o 1M /dev/mapper/c); then
	must addpart "$loop" 1 4096 32768
	hints_match "a partition" "${loop}p1" "${ext4[@]}"
	umount m
	losetup -d "$loop"
else
	skip "a partition" "this kernel has no loop devices"
fi

modprobe xfs 2>/dev/null || skip_all "this kernel has no XFS"
hints_match "XFS" /dev/mapper/c mkfs.xfs -qf
umount m
must mkfs.xfs -qf -m reflink=0 -r rtdev="$OTHER" /dev/mapper/c
if mount -o rtdev="$OTHER" /dev/mapper/c m 2>/dev/null; then
	must xfs_io -fR -c "pwrite -q 0 4k" m/realtime
	unhinted "an XFS realtime file" "realtime file" m/realtime
else
	skip "an XFS realtime file" "this kernel's XFS has no realtime devices"
fi

finish
