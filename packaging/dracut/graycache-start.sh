#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Puts the cache under the root filesystem, before that is checked and mounted.
# dracut sources this file.

# graycache_override UNIT LINE...: in /etc, since /run outlives the initramfs.
graycache_override()
{
	graycache_folder=/etc/systemd/system/$1.d
	shift
	mkdir -p "$graycache_folder"
	printf '%s\n' "$@" >"$graycache_folder/graycache.conf"
}

# graycache_redirect DEVICE: systemd has made its units for this device already.
graycache_redirect()
{
	graycache_override sysroot.mount '[Mount]' What=/dev/mapper/cached-root
	for graycache_unit in systemd-fsck-root "systemd-fsck@$(dev_unit_name "$1")"; do
		graycache_override "$graycache_unit.service" '[Service]' ExecStart= \
			'ExecStart=/usr/lib/systemd/systemd-fsck /dev/mapper/cached-root'
	done
	systemctl daemon-reload
}

if [ ! -e /run/graycache-boot/notes ]; then
	graycache-boot start "${root#block:}"
	[ $? != 3 ] || die "$(cat /run/graycache-boot/notes)"
fi
if [ -b /dev/mapper/cached-root ]; then
	[ -z "$DRACUT_SYSTEMD" ] || graycache_redirect "${root#block:}"
	root=block:/dev/mapper/cached-root
fi
