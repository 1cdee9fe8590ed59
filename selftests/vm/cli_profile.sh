#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# run --profile replays the last good run, and never stands in its command's way.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk ORIGIN 64
new_cache c "$ORIGIN" --cache ram:4M --prefetch none
cd "$SCRATCH" || exit

# job FILE FIRST [LAST_COMMAND]: reads 8 blocks.
job()
{
	graycache run c --profile "$1" --stats -- sh -c \
		"dd if=/dev/mapper/c of=/dev/null iflag=direct bs=4K skip=$2 count=8; ${3-}"
}

# blocks FILE: the first that it has, and how many.
blocks()
{
	awk '$2 == "read" && !n++ { first = $3 / 4096 } END { print first, n }' "$1"
}

check "the first run needs no file" job p 100
check_equal "and makes it" "100 8" "$(blocks p)"
check "the second run" job p 104
check_match "replays the first" " 8 blocks hinted, 4 read" "$OUTPUT"
check_equal "and takes its place" "104 8" "$(blocks p)"

job p 200 'exit 42' 2>/dev/null
check_equal "a failure is passed on, and keeps the profile" "42 104 8" "$? $(blocks p)"
{ job p 200 'kill $$'; } 2>/dev/null
check_equal "so does a signal" "143 104 8" "$? $(blocks p)"
check "a run that reads nothing" graycache run c --profile p -- true
check_equal "keeps it too" "104 8" "$(blocks p)"
job new 200 false 2>/dev/null
check_equal "a failed first run leaves no file" p "$(echo ./* | tr -d ./)"

echo "/dev/mapper/c read zero 4096" >>p
check "a damaged profile does not stop the command" job p 300
check_match "is named" "without hints: p: line" "$OUTPUT"
check_equal "and is replaced" "300 8" "$(blocks p)"

for text in "Dear diary," $'1\n2\n3'; do
	echo "$text" >other
	check "nor does another kind of file" job other 300
	check_equal "which is not overwritten" "$text" "$(<other)"
done
check "nor a profile that cannot be written" job absent/p 300
check_match "of which there is a note" "not recorded: cannot write absent/p" "$OUTPUT"
check_fails "a folder is refused" "not a regular file" job . 300
check_fails "so are two sources" "or else --profile" graycache run c --profile p --hints p -- true

check "the cache may go meanwhile" job p 400 "graycache remove c"
check_equal "and the profile stays" "300 8" "$(blocks p)"
finish
