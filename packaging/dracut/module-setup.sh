#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Puts the root's cache into an initramfs, if "graycache boot on" has asked for it.
# shellcheck disable=SC2154 # The variables are dracut's.

check()
{
	[[ -e /etc/graycache-boot/setup ]]
}

depends()
{
	echo dm
}

installkernel()
{
	local policy

	policy=$(sed -n 's/^set policy=\([^:]*\).*/graycache-policy-\1/p' /etc/graycache-boot/setup)
	modinfo -k "$kernel" dm-graycache &>/dev/null ||
		dwarn "graycache: Linux $kernel has no dm-graycache, and cannot use the cache"
	hostonly='' instmods dm-graycache ${policy:+"$policy"}
}

install()
{
	mkdir -p "$initdir/etc/graycache-boot"
	if ! @LIBEXECDIR@/graycache-boot setup >"$initdir/etc/graycache-boot/setup"; then
		dfatal "graycache: mend the setup with 'graycache boot on' or 'off'"
		exit 1
	fi
	inst_binary @LIBEXECDIR@/graycache-boot /usr/sbin/graycache-boot
	inst_simple @LIBEXECDIR@/55-graycache-boot.rules /etc/udev/rules.d/55-graycache-boot.rules
	if grep -qx persistent "$initdir/etc/graycache-boot/setup"; then
		inst_hook initqueue/settled 99 "$moddir/graycache-sealed.sh"
	fi
	inst_hook pre-mount 99 "$moddir/graycache-start.sh"
	inst_hook pre-pivot 00 "$moddir/graycache-mounted.sh"
	# It waits for the root device.
	dracut_need_initqueue
}
