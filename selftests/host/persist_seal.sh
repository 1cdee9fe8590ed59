#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# A seal hides every kind of signature, and is undone from the origin alone, byte for byte.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

PATH=$PATH:/usr/sbin:/sbin
cd "$SCRATCH" || exit

fresh()
{
	rm -f origin cache
	truncate -s "$1" origin && truncate -s 4M cache
}

# sealed TYPE: $TYPE is on the origin.
sealed()
{
	must cp --sparse=always origin before
	check "$1: is sealed" pair_image origin cache create run || return
	check_equal "$1: blkid finds nothing" "" "$(wipefs origin)$(blkid -p origin)$(wipefs cache)"
	check_equal "$1: inspect sees through the seal" "origin $1" \
		"$(graycache inspect origin --json | jq -r '"\(.kind) \(.contents)"')"
	truncate -s "+${2:-0}" origin before
	check "$1: is unsealed" graycache unseal origin
	check "$1: byte for byte" cmp origin before
}

fresh 16M && mkfs.ext4 -q origin && sealed ext4
fresh 300M && mkfs.xfs -q origin && sealed xfs
fresh 1M && mkswap -q origin 2>/dev/null && sealed swap
fresh 20M && printf key | cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 \
	--luks2-metadata-size 4M --disable-locks origin - && sealed crypto_LUKS
check_equal "LUKS2 had two headers" 2 "$(wipefs --noheadings before | wc -l)"
# Its length is not a multiple of a page, and it grows while it is sealed.
fresh $((32 * 1024 * 1024 + 1536)) && sfdisk -q origin <<<$'label: gpt\n,' && sealed gpt 16M
check "unsealing twice does no harm" graycache unseal origin
check_match "and says so" "is not sealed" "$OUTPUT"

fresh 16M
check_fails "no signature" "no signature.*--exclusive" pair_image origin cache create
check "needs --exclusive" pair_image origin cache exclusive create run
check "which leaves the origin alone" cmp -n 16M origin /dev/zero

fresh 16M && sfdisk -q origin <<<$'label: dos\n,'
head -c 440 /dev/urandom | dd of=origin conv=notrunc status=none
head -c 48 /dev/urandom | dd of=origin bs=1 seek=462 conv=notrunc status=none
for entry in 462 478 494; do
	printf '\0' | dd of=origin bs=1 seek=$entry conv=notrunc status=none
done
check_fails "a full boot sector" "dos signature is in a sector that is too full.*--exclusive" \
	pair_image origin cache create
check "is refused before anything is written" cmp -n 4M cache /dev/zero

finish
