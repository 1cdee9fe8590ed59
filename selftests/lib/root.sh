# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A minimal Debian in $NEW_ROOT, for tests of installation. Source tap.sh first.

# shellcheck source=tools/lib/archive.sh
. "$ROOT/tools/lib/archive.sh"

NEW_ROOT=$SCRATCH/root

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

# make_root SUITE PACKAGE...: with these packages, and this checkout's HEAD in /srv/graycache.git.
make_root()
{
	local suite=$1

	shift
	((EUID == 0)) || skip_all "debootstrap needs root"
	chmod 755 "$SCRATCH"
	must find_archives "$SCRATCH/apt"
	must check "debootstrap makes a minimal root of $suite" debootstrap --variant=minbase \
		--keyring="$ARCHIVE_KEYS" "${suite%-backports}" "$NEW_ROOT" "$archive"
	archive_sources "$suite" >"$NEW_ROOT/etc/apt/sources.list"
	apt-config dump Acquire >"$NEW_ROOT/etc/apt/apt.conf.d/50host"
	echo force-unsafe-io >"$NEW_ROOT/etc/dpkg/dpkg.cfg.d/throwaway"
	printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$NEW_ROOT/usr/sbin/policy-rc.d"
	must root_apt update
	must check "it gets $*" root_apt install "$@"
	must git clone -q --bare --no-local "$ROOT" "$NEW_ROOT/srv/graycache.git"
}
