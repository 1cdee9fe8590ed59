# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A minimal Debian in $NEW_ROOT, for tests of installation. Source tap.sh first.

# shellcheck source=tools/lib/root.sh
. "$ROOT/tools/lib/root.sh"

NEW_ROOT=$SCRATCH/root

# make_root SUITE PACKAGE...: with these packages, and this checkout's HEAD in /srv/graycache.git.
make_root()
{
	local suite=$1

	shift
	((EUID == 0)) || skip_all "debootstrap needs root"
	chmod 755 "$SCRATCH"
	must check "debootstrap makes a minimal root of $suite" bootstrap_root "$suite" "$SCRATCH/apt"
	must check "it gets $*" root_apt install "$@"
	must git clone -q --bare --no-local "$ROOT" "$NEW_ROOT/srv/graycache.git"
}
