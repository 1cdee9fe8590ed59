# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The last release, as tools/mk/released.mk builds it. Source tap.sh first.

RELEASED=$ROOT/build/released
[[ ! -e $RELEASED/no-history ]] || skip_all "the release is not in a shallow clone or a copy"

# old ARGUMENT...: its command line.
old()
{
	"$RELEASED/build/graycache" "$@"
}
