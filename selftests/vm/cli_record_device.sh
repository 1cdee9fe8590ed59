#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# record takes any block device, without the module, and leaves nothing behind.
# shellcheck disable=SC2016,SC2153

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

must rmmod dm-graycache
defer modprobe dm-graycache
new_disk DISK 16 discard=1
new_disk OTHER 16
cd "$SCRATCH" || exit

# requests IOLOG: its reads and writes, on one line.
requests()
{
	awk 'NF == 4 && NR > 1 { printf "%s%s %s %s", comma, $2, $3, $4; comma = ", " }' "$1"
}

# work DEVICE OTHER
cat >work <<'END'
dd if=$1 of=/dev/null iflag=direct bs=4K skip=3 count=2 status=none
dd if=/dev/zero of=$1 oflag=direct conv=fsync bs=4K seek=9 count=1 status=none
dd if=$2 of=/dev/null iflag=direct bs=4K count=1 status=none
dd if=$1 of=/dev/null iflag=direct bs=512 skip=7 count=1 status=none
END
reads="read 12288 4096, read 16384 4096, read 3584 512"

check "a disk" graycache record "$DISK" -o whole -- sh work "$DISK" "$OTHER"
check_match "it tells of the writes" "also written to; --with-writes" "$OUTPUT"
check_equal "has its own reads, in order" "$reads" "$(requests whole)"
check_equal "under its name" "$DISK add" "$(sed -n 2p whole)"
check "report takes it" graycache report whole -o whole.html
check "with writes, by its bare name" graycache record "${DISK#/dev/}" --with-writes -o both -- \
	sh -c 'sh work "$@" && blkdiscard -f -l 1M "$1" 2>/dev/null' - "$DISK" "$OTHER"
check_match "has them in their place, and no discard" \
	"^read 12288 4096, read 16384 4096, write 36864 4096, read 3584 512(, read [0-9 ]*)*$" \
	"$(requests both)"

must modprobe loop
must truncate -s 8M image
LOOP=$(losetup -fP --show image) || must false
defer losetup -d "$LOOP"
must addpart "$LOOP" 1 2048 2048
must addpart "$LOOP" 2 4096 2048
must addpart "$LOOP" 3 6144 2048
check "a partition" graycache record "${LOOP}p2" -o part -- \
	sh -c 'sh work "$1"p2 "$1"p1 && sh work "$1"p3 "$1"' - "$LOOP"
check_equal "has its own reads and offsets" "$reads" "$(requests part)"

new_volume striped "0 32768 striped 2 8 $DISK 0 $OTHER 0"
check "a device-mapper device" graycache record striped -o dm -- \
	dd if=/dev/mapper/striped of=/dev/null iflag=direct bs=16K skip=1 count=1
check_equal "has a request once, although it is split" "read 16384 16384" "$(requests dm)"
check "a disk under it" graycache record "$OTHER" -o under -- \
	dd if=/dev/mapper/striped of=/dev/null iflag=direct bs=16K skip=1 count=1
check_equal "has its share" "read 8192 4096, read 12288 4096" "$(requests under)"
drop striped

must modprobe raid0
must mdadm --build /dev/md7 --quiet --level 0 --chunk 4 --raid-devices 2 "$DISK" "$OTHER"
# The first to open it sets off a search for partitions.
must sectors /dev/md7 >/dev/null
check "an md array" graycache record /dev/md7 -o md -- \
	dd if=/dev/md7 of=/dev/null iflag=direct bs=16K skip=1 count=1
check_equal "likewise has it once" "read 16384 16384" "$(requests md)"
check "a disk under that" graycache record "$OTHER" -o under -- \
	dd if=/dev/md7 of=/dev/null iflag=direct bs=16K skip=1 count=1
check_equal "likewise has its share" "read 8192 4096, read 12288 4096" "$(requests under)"
must mdadm --stop --quiet /dev/md7

check "a reader that moves between CPUs" graycache record "$DISK" -o moving -- sh -c '
	for i in 0 1 2 3; do
		taskset -c $(((i + 1) % $(nproc))) \
			dd if=$1 of=/dev/null iflag=direct bs=512 skip=$i count=1 status=none
	done' - "$DISK"
check_equal "stays in order" "read 0 512, read 512 512, read 1024 512, read 1536 512" \
	"$(requests moving)"

# The recorder is stopped while 500 reads pass a small buffer.
check_fails "lost reads are an error" "lost [0-9]+ more" \
	graycache record "$DISK" -o lossy --buffer 16 -- sh -c '
	kill -STOP $PPID
	dd if=$1 of=/dev/null iflag=direct bs=4K count=500
	kill -CONT $PPID' - "$DISK"
[[ $OUTPUT =~ lost\ ([0-9]+) ]]
check_equal "and each read is kept or counted" 500 $((BASH_REMATCH[1] + $(grep -c read lossy)))

# The recorder sleeps again once it has emptied the buffer, which holds fewer than 2,400.
check "more reads than the buffer holds" graycache record "$DISK" -o long --buffer 1024 -- \
	taskset -c 0 sh -c '
	for part in 0 1 2; do
		dd if=$1 of=/dev/null iflag=direct bs=4K skip=$((part * 800)) count=800
		until grep -q "^State:.S" /proc/$PPID/status; do sleep 0.1; done
	done' - "$DISK"
check_equal "are all written, in order" 2400 \
	"$(awk '$2 == "read" && $3 == n * 4096 { n++ } END { print n }' long)"

check "where tracefs is not mounted" unshare -m sh -c 'umount -l /sys/kernel/tracing &&
	graycache record "$1" -o unmounted -- sh work "$@" &&
	test ! -e /sys/kernel/tracing/events' - "$DISK" "$OTHER"
check_equal "it does without" "$reads" "$(requests unmounted)"

# Older overlay filesystems cannot make a file without a name.
must mkdir signals
must mount -t tmpfs signals signals
# A shell reports each command that dies of a signal.
{
	graycache record "$DISK" -o signals/term -- \
		sh -c 'sh work "$@"; kill $PPID; exec sleep 600' - "$DISK" "$OTHER"
	term=$?
	graycache record "$DISK" -o signals/kill -- sh -c 'kill -KILL $PPID'
} 2>/dev/null
check_equal "SIGTERM ends the command and completes the trace" "143 $reads" \
	"$term $(requests signals/term)"
check_equal "SIGKILL leaves no file" term "$(ls signals)"
must umount signals

check_fails "a file is no device" "work is not a block device" graycache record ./work -o x -- true
check_fails "an unknown name" "no cache named 'absent'.*no block device" \
	graycache record absent -o x -- true
check_fails "without root" "takes root" setpriv --reuid 65534 --inh-caps -all \
	"$(type -P graycache)" record "$DISK" -o /dev/null -- true
check "the module was never loaded" test ! -e /sys/module/dm_graycache

finish
