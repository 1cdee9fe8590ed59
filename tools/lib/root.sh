# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A minimal Debian in the folder $NEW_ROOT. All of this takes root.

# shellcheck source=tools/lib/archive.sh
. "$ROOT/tools/lib/archive.sh"

# in_root COMMAND...: its mounts and its processes end with it.
in_root()
{
	# shellcheck disable=SC2016
	unshare --mount --pid --fork --kill-child sh -ec '
		mount --bind "$0" "$0"
		mount -t proc proc "$0/proc"
		exec chroot "$0" "$@"' "$NEW_ROOT" \
		env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root INITRD=No \
		DEBIAN_FRONTEND=noninteractive "$@"
}

root_apt()
{
	in_root apt-get -qqy --no-install-recommends "$@"
}

# bootstrap_root SUITE FOLDER: apt keeps its files of the host's in the folder.
bootstrap_root()
{
	find_archives "$2" &&
		debootstrap --variant=minbase --keyring="$ARCHIVE_KEYS" "${1%-backports}" \
			"$NEW_ROOT" "$archive" || return
	archive_sources "$1" >"$NEW_ROOT/etc/apt/sources.list"
	apt-config dump Acquire >"$NEW_ROOT/etc/apt/apt.conf.d/50host"
	echo force-unsafe-io >"$NEW_ROOT/etc/dpkg/dpkg.cfg.d/throwaway"
	printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$NEW_ROOT/usr/sbin/policy-rc.d"
	root_apt update
}
