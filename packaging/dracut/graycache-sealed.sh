#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# dracut waits for the root's UUID, which a seal hides until the cache is up.
# shellcheck disable=SC2154 # $root is dracut's.

if [ ! -e "${root#block:}" ] && [ ! -e /run/graycache-boot/notes ] &&
	graycache_root=$(graycache-boot find "${root#block:}"); then
	graycache-boot start "$graycache_root"
	[ $? != 3 ] || die "$(cat /run/graycache-boot/notes)"
fi
