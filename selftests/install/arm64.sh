#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The tools, and the module for the latest kernel, cross-compile for arm64 without a warning.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/root.sh
. "$ROOT/selftests/lib/root.sh"

CLONE=/root/graycache

# cross_make NAME ARGUMENT...
cross_make()
{
	check "$1 builds" in_root env PKG_CONFIG_LIBDIR=/usr/lib/aarch64-linux-gnu/pkgconfig \
		make -C $CLONE -j"$(nproc)" WERROR=1 "${@:2}"
	check_equal "without a warning" "" "$(grep -i warning <<<"$OUTPUT")"
}

make_root trixie-backports git make gcc libc6-dev pkgconf
must in_root git clone -q file:///srv/graycache.git $CLONE
must in_root dpkg --add-architecture arm64
must root_apt update
mapfile -t libraries < <(grep -oP '\S+-dev\b' "$NEW_ROOT$CLONE/packaging/debian/control")
must check "it gets a cross compiler and arm64's libraries" \
	root_apt install gcc-aarch64-linux-gnu libc6-dev:arm64 "${libraries[@]/%/:arm64}"
must check "and arm64's kernel headers" \
	root_apt install -t trixie-backports linux-headers-arm64:arm64
headers=$(cd "$NEW_ROOT" && echo usr/src/linux-headers-*-arm64)

cross_make "userspace" CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar cli lib
cross_make "the module for ${headers#*headers-}" KDIR="/$headers" W=1 module
for file in graycache lib/libgraycache.so.1 dm-graycache.ko; do
	check_match "$file is for arm64" 'Machine: +AArch64' \
		"$(in_root readelf -h "$CLONE/build/$file")"
done
finish
