#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# record writes an iolog that fio replays, and never loses a read in silence.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk ORIGIN 64
new_cache c "$ORIGIN" --cache ram:1M --prefetch none
cd "$SCRATCH" || exit

check "record" graycache record c -o first -- sh -c '
	dd if=/dev/mapper/c of=/dev/null iflag=direct bs=64K skip=3 count=2
	dd if=/dev/zero of=/dev/mapper/c oflag=direct bs=4K count=1
	dd if=/dev/mapper/c of=/dev/null iflag=direct bs=512 skip=7 count=1'
check_equal "has the reads, in order" "fio version 2 iolog
/dev/mapper/c add
/dev/mapper/c open
/dev/mapper/c read 196608 65536
/dev/mapper/c read 262144 65536
/dev/mapper/c read 3584 512
/dev/mapper/c close" "$(<first)"
check "fio replays it" graycache record c -o second -- \
	fio --name=replay --read_iolog=first --direct=1 --ioengine=psync
check "as the same reads" cmp first second

check "a cache's writes" graycache record c -o writes --with-writes -- \
	dd if=/dev/zero of=/dev/mapper/c oflag=direct bs=4K seek=2 count=1
check_equal "are recorded if asked for" "/dev/mapper/c write 8192 4096" "$(grep write writes)"

# The recorder is stopped while 100 reads pass a buffer of 16.
# shellcheck disable=SC2016
check_fails "lost reads are an error" "lost 84 more" graycache record c -o lossy --buffer 16 -- sh -c '
	kill -STOP $PPID
	dd if=/dev/mapper/c of=/dev/null iflag=direct bs=4K count=100
	kill -CONT $PPID'
check_equal "and the rest are kept" 16 "$(grep -c read lossy)"

# The recorder sleeps again once its buffer is less than a quarter full.
# shellcheck disable=SC2016
check "more reads than the buffer holds" graycache record c -o long --buffer 2048 -- sh -c '
	for part in 1 2; do
		dd if=/dev/mapper/c of=/dev/null iflag=direct bs=4K count=1500
		until grep -q "^State:.S" /proc/$PPID/status; do sleep 0.1; done
	done'
check_equal "are all written" 3000 "$(grep -c read long)"

graycache record c -o first -- ./absent 2>/dev/null
check_equal "a missing command" 127 $?
check "leaves the earlier trace" cmp first second
check_fails "a trace that cannot be written" "cannot write no/where" \
	graycache record c -o no/where -- touch ran
check "stops the command from starting" test ! -e ran

finish
