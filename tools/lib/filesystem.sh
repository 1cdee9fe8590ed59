# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For benchmarks of programs that read files: a filesystem on modelled spindles,
# mounted bare or through a cache. Source common.sh first.

# shellcheck source=tools/lib/disks.sh
. "$ROOT/tools/lib/disks.sh"

CACHE_MIB=32
DEVICE_MIB=65536
MOUNT=/tmp/mount

# in_virtual_time ARGUMENT...: on the host, run this script again in the VM.
in_virtual_time()
{
	[[ ! ${GRAYCACHE_VM-} ]] || return 0
	make -s -C "$ROOT" lib model-disk build/bench/{read-order,pre-read} >&2
	exec "$ROOT/tools/vm" --virtual-time --timeout 3600 -- "tools/bench/${0##*/}" "$@"
}

# make_filesystem DEVICE [ext4|xfs]: sets $origin, and leaves it mounted to be filled.
# The kernel then places the files, as it would on a disk in use.
make_filesystem()
{
	origin=$1
	mkdir "$MOUNT"
	if [[ ${2-} == xfs ]]; then
		mkfs.xfs -qK "$origin"
		mount "$origin" "$MOUNT"
	else
		mkfs.ext4 -q -b 4096 -E lazy_itable_init=1,lazy_journal_init=1,nodiscard "$origin"
		mount -o noinit_itable "$origin" "$MOUNT"
	fi
}

# make_array FOLDER: ext4 on four spindles, which holds what the folder did.
make_array()
{
	make_filesystem "$(model_array disk 4 $((DEVICE_MIB / 4)))"
	cp -r "$1"/* "$MOUNT"
	rm -r "$1"
	unmount
}

# Mounting anew leaves the page cache with nothing of the filesystem.
mount_bare()
{
	mount -o ro "$origin" "$MOUNT"
}

# mount_cached: through a new, empty cache called "fast".
mount_cached()
{
	graycache create fast "$origin" --cache "ram:${CACHE_MIB}M"
	mount -o ro /dev/mapper/fast "$MOUNT"
}

unmount()
{
	umount "$MOUNT"
	[[ ! -e /dev/mapper/fast ]] || graycache remove fast
}

disk_reads()
{
	awk '$3 ~ /^disk(_[0-9]+)?$/ { sum += $4 } END { print sum }' /proc/diskstats
}

# within MIB COMMAND...: runs it with that much memory, its page cache included.
within()
(
	local group=/sys/fs/cgroup/bench$BASHPID

	echo +memory >"${group%/*}/cgroup.subtree_control"
	mkdir "$group"
	echo "$1M" >"$group/memory.max"
	echo "$BASHPID" >"$group/cgroup.procs"
	"${@:2}"
)

# heading TITLE: starts a table, whose first row is the baseline.
heading()
{
	baseline='' expected=''
	printf '\n%-44s %9s %9s %11s\n' "$1" seconds speed-up "disk reads"
}

# measure LABEL COMMAND...: sets $micros and $reads, and then unmounts.
measure()
{
	local start

	reads=$(disk_reads)
	start=${EPOCHREALTIME/./}
	"${@:2}" >/tmp/output 2>/tmp/notes || die "$1 failed: $(</tmp/notes)"
	micros=$((${EPOCHREALTIME/./} - start))
	reads=$(($(disk_reads) - reads))
	cat /tmp/notes >&2
	unmount
}

# row LABEL COMMAND...: times the command, which must print what the baseline did.
row()
{
	local reads micros output

	measure "$@"
	output=$(cksum </tmp/output)
	: "${baseline:=$micros}" "${expected:=$output}"
	[[ $output == "$expected" ]] || die "$1: the output differs from the first row's"
	awk -v label="$1" -v micros="$micros" -v baseline="$baseline" -v reads="$reads" 'BEGIN {
		printf "  %-42s %9.2f %9.2f %11d\n", label, micros / 1e6, baseline / micros, reads }'
}

# side_row LABEL COMMAND...: times a command that does only a part of the work.
side_row()
{
	local reads micros

	measure "$@"
	awk -v label="$1" -v micros="$micros" -v reads="$reads" 'BEGIN {
		printf "    %-40s %9.2f %21d\n", label, micros / 1e6, reads }'
}
