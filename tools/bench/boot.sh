#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# usage: tools/bench/boot.sh [SUBJECT...]
#
# Clones of a Debian 12 server boot from the snapshot model, in virtual time. Each row has
# the seconds from the kernel's start to PostgreSQL's first answer. This takes root.
#
# The subjects are bare, dm-cache-KIB, pre-read-THREADS, graycache, and no-profile,
# which is graycache's very first boot. The profile and the list of files to pre-read
# are made once, by one boot of the original from a fast disk.

set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=tools/lib/common.sh
. "$(dirname "$0")/../lib/common.sh"
# shellcheck source=tools/lib/debian.sh
. "$ROOT/tools/lib/debian.sh"

GUEST=$ROOT/tools/guest/debian
# With relatime, only a file that has not been read for a day shows its first use.
LATER=$(date -d '2 days' +%FT%T)

# boot_original SCRIPT [QEMU_OPTION...]
boot_original()
{
	load_initramfs "$work/disk" "$work/graycache"
	boot_server "$work/graycache" '' "$1" "${@:2}" \
		-drive "if=virtio,format=raw,cache=unsafe,file=$work/disk"
}

make_original()
{
	make_disk "$work/disk"
	boot_original 'graycache boot on' >"$work/log"
	cp --sparse=always "$work/disk" "$work/unprofiled"
	# shellcheck disable=SC2016
	boot_original 'systemctl stop graycache-boot
		start=$(date -d "$(cut -d" " -f1 /proc/uptime) seconds ago")
		find / -xdev -type f -newerat "$start" ! -newerct "$start" -printf "file %A@ %P\n"' \
		-rtc "base=$LATER" >"$work/log"
	mkdir -p "$work/extra/bench"
	grep '^file ' "$work/log" | sort -k2n | cut -d' ' -f3- >"$work/extra/bench/files" ||
		die "the original did not boot: $(tail "$work/graycache.console")"
}

make_rivals()
{
	local config=$NEW_ROOT/etc/initramfs-tools

	install "$GUEST/rival-cache" "$config/scripts/local-premount/"
	install "$GUEST/rival-pre-read" "$config/scripts/local-bottom/"
	# shellcheck disable=SC2016
	printf '%s\n' '#!/bin/sh' '[ "$1" != prereqs ] || exit 0' \
		'. /usr/share/initramfs-tools/hook-functions' 'manual_add_modules brd dm-cache-smq' |
		install /dev/stdin "$config/hooks/rivals"
	in_root mkinitramfs -o /rivals "$RELEASE"
	mv "$NEW_ROOT/rivals" "$work/"
	cp "$(command -v busybox)" "$GUEST/snapshot-init" "$ROOT/build/bench/pre-read" \
		"$ROOT/build/test-modules/6.12/model-disk/model-disk.ko" "$work/extra/bench/"
}

# boot_clone SUBJECT: the script says whether the subject was at work.
boot_clone()
{
	local initramfs=$work/rivals disk=$work/disk arguments='' script=true date=$LATER

	# shellcheck disable=SC2016
	case $1 in
	dm-cache-*) arguments=dm_cache_kib=${1##*-} script='grep -q "^/dev/mapper/rival / " /proc/mounts' ;;
	pre-read-*) arguments=pre_read_threads=${1##*-}
		script="(($(wc -l <"$work/extra/bench/files") == \$(wc -l </run/pre-read)))" ;;
	no-profile) disk=$work/unprofiled date=utc ;;&
	graycache | no-profile) initramfs=$work/graycache script='dmsetup status cached-root' ;;
	esac
	{ (cd "$work/extra" && find . | cpio --quiet -o -H newc) && cat "$initramfs"; } >"$work/$1.clone"
	# shellcheck disable=SC2016
	boot_server "$work/$1.clone" "rdinit=/bench/snapshot-init $arguments" \
		'echo "disk $(</sys/block/xvda/stat)"; '"$script && echo valid" \
		-m 3G -icount shift=0,sleep=off -rtc "base=$date,clock=vm" \
		-drive "if=virtio,format=raw,readonly=on,file=$disk"
}

# row SUBJECT
row()
{
	awk -v name="$1" '
		$1 == "copied" { copy = $3 - $2 }
		$1 == "answered" { seconds = $2 - copy }
		$1 == "disk" { reads = $2; mib = $4 / 2048 }
		$0 == "answer 1522756" || $0 == "valid" { good++ }
		END { printf "%-16s %8.2f %11d %9d\n", name, seconds, reads, mib; exit good != 2 }
	' "$work/$1.log" || die "$1 has failed: $(tail "$work/$1.log" "$work/$1.clone.console")"
}

(($#)) || set -- graycache bare pre-read-{32,256} dm-cache-{32,512} no-profile
for subject; do
	[[ $subject =~ ^(bare|graycache|no-profile|(dm-cache|pre-read)-[1-9][0-9]*)$ ]] ||
		{ usage; exit 2; }
done
((EUID == 0)) || die "making a Debian root takes root"
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
NEW_ROOT=$work/root

make_server 6.12 >&2
env -u MAKEFLAGS make -sC "$ROOT" model-disk build/bench/pre-read KERNEL=6.12 >&2
make_original
make_rivals
# Virtual time does not see the host's load.
for subject; do
	(($(jobs -rp | wc -l) < $(nproc))) || wait -n || true
	boot_clone "$subject" >"$work/$subject.log" &
done
wait
printf '%-16s %8s %11s %9s\n' subject seconds 'disk reads' MiB
for subject; do
	row "$subject"
done
