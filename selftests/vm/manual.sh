#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The commands that the README and the quick start show for root work.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
. "$ROOT/selftests/lib/manual.sh"
. "$ROOT/tools/lib/disks.sh"

cd "$ROOT" || exit

# What the README takes for granted: a device with a filesystem, and a program.
disk=$(null_disk manual 64) || exit
defer remove_disk manual
must mkdir -p /dev/vg0 /tmp/mnt
must ln -s "$disk" /dev/vg0/data
defer rm -r /dev/vg0
must mkfs.ext4 -q -d Documentation "$disk"
must ln -s "$(type -P true)" "$SCRATCH/my-program"
PATH=$PATH:$SCRATCH

mapfile -t commands < <(shown_commands '#')
check_number "commands are shown" "${#commands[@]}" '>=' 20
for command in "${commands[@]}"; do
	check "$command" eval "$command"
	[[ $command != *--stats* ]] ||
		check_match "the recording was of use" 'hinted, [1-9][0-9]* read' "$OUTPUT"
done
finish
