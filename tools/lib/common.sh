# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What every script in tools/ starts from.

# shellcheck disable=SC2034
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
# Debian leaves these out of an ordinary user's path.
PATH=$PATH:/usr/sbin:/sbin

note()
{
	echo "${0##*/}: $*" >&2
}

die()
{
	note "$@"
	exit "${DIE_STATUS:-1}"
}

# usage: print the comment that opens the script.
usage()
{
	sed -n '4,/^$/s/^# \?//p' "$0"
}

# Other systems may carry apt too, but dpkg has installed nothing there.
has_apt()
{
	command -v apt-get >/dev/null && dpkg-query -W apt &>/dev/null
}

# as_root COMMAND...
as_root()
{
	if ((EUID == 0)); then
		"$@"
	else
		command -v sudo >/dev/null || die "run this as root, or install sudo: $*"
		sudo "$@"
	fi
}
