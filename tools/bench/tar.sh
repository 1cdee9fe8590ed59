#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# usage: tools/bench/tar.sh [spread|packed [FILES [FOLDERS [ext4|xfs]]]]
#
# tar over files of 4 to 64 KiB, listed in a random order, on one spindle with a
# cold page cache, in virtual time. By default there are 20,000 files in 200
# folders on ext4. "spread" (the default) makes a tenth as many folders at the top
# of the filesystem, which ext4 spreads over the disk; "packed" puts those in one,
# which keeps all files side by side.
#
# A cgroup gives the programs 64 MiB. Those without a cache get its 64 MiB too, and
# a quarter more for its metadata. The times include graycache's own start, and
# all rows must make the same archive.

set -euo pipefail
# shellcheck source=tools/lib/common.sh
. "$(dirname "$0")/../lib/common.sh"
# shellcheck source=tools/lib/filesystem.sh
. "$ROOT/tools/lib/filesystem.sh"

LAYOUT=${1-spread}
FILES=${2-20000}
FOLDERS=${3-200}
TYPE=${4-ext4}
CACHE_MIB=64
PROGRAM_MIB=64

# Writes one folder after another, as a copy would, and prints the paths in a random order.
make_files()
{
	local top=$MOUNT

	[[ $LAYOUT == spread ]] || top+=/files
	awk -v top="$top" -v folders="$FOLDERS" 'BEGIN {
		for (n = 0; n < folders; n++)
			print top "/" int(n / 10) "/" n % 10
	}' >/tmp/folders
	xargs mkdir -p </tmp/folders
	awk -v files="$FILES" -v folders="$FOLDERS" 'BEGIN {
		srand(1)
		for (filler = "x"; length(filler) < 65536;)
			filler = filler filler
	}
	{
		for (; n < files * NR / folders; n++) {
			path = $0 "/file-" (n + 0)
			printf "%15d\n%s", n, substr(filler, 17, 4080 + int(rand() * 61441)) >path
			close(path)
			print rand(), path
		}
	}' /tmp/folders | sort | cut -d ' ' -f 2
}

# archive [COMMAND...]: the sum stands for the archive, which memory could not hold.
archive()
{
	"$@" tar -cPf - -T /tmp/list | cksum
}

pre_read_and_archive()
{
	/tmp/pre-read 32 </tmp/list | tar -cPf - -T - | cksum
}

[[ $# -le 4 && $LAYOUT =~ ^(spread|packed)$ && $FILES$FOLDERS =~ ^[1-9][0-9]*$ &&
	$TYPE =~ ^(ext4|xfs)$ ]] || { usage; exit 2; }
in_virtual_time "$@"
cp "$ROOT/build/bench/pre-read" /tmp
make_filesystem "$(model_disk disk spindle "$DEVICE_MIB")" "$TYPE"
make_files >/tmp/list
unmount
# What a first run asks of the host would make the clock leap.
head -n 1 /tmp/list >/tmp/one
mount_cached
measure "the first run" graycache run fast --files /tmp/one -- true

heading "tar: $FILES files in $FOLDERS folders, $LAYOUT"
mount_bare
row "bare spindle" within $((PROGRAM_MIB + CACHE_MIB * 5 / 4)) archive
mount_bare
row "pre-read by 32 threads" within $((PROGRAM_MIB + CACHE_MIB * 5 / 4)) pre_read_and_archive
mount_cached
row "graycache run --files" within $PROGRAM_MIB archive \
	graycache run fast --files /tmp/list --stats --
mount_cached
side_row "of which before tar starts" graycache run fast --files /tmp/list -- true
