#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Under systemd and udev, a cache comes up before its mount and goes down after
# it, keeps its blocks from one boot to the next, and is spared by a bad line.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/root.sh
. "$ROOT/selftests/lib/root.sh"

make_root bookworm systemd udev dmsetup libarchive13 libjson-c5 liburcu8
must check "make install" make -C "$ROOT" install DESTDIR="$NEW_ROOT"

cat >"$NEW_ROOT/etc/graycache.conf" <<EOF
version 1
typo	/dev/data	ram:8M	polcy=lru
fast	/dev/data	ram:8M	prefetch=none warm
EOF
echo '/dev/mapper/fast /data ext4 ro 0 0' >"$NEW_ROOT/etc/fstab"
cat >"$NEW_ROOT/etc/systemd/system/reader.service" <<'EOF'
[Unit]
Requires=multi-user.target
After=multi-user.target graycache-warm@fast.service
SuccessAction=poweroff
FailureAction=poweroff

[Service]
Type=oneshot
ExecStart=sh /reader
StandardOutput=append:/report
EOF
cat >"$NEW_ROOT/reader" <<'EOF'
misses()
{
	dmsetup status fast | grep -oP ' misses=\K\d+'
}

before=$(misses)
sum=$(cksum </data/file)
echo "read $sum with $(($(misses) - before)) misses"

graycache create extra /dev/spare --cache ram:1M && echo "udev made $(readlink /dev/mapper/extra)"
graycache remove extra && test ! -L /dev/mapper/extra && echo "udev removed it"
EOF
mkdir "$SCRATCH/files"
head -c 1M /dev/urandom >"$SCRATCH/files/file"
sum=$(cksum <"$SCRATCH/files/file")

check "the system boots and shuts down twice" \
	"$ROOT/tools/vm" -- "$ROOT/selftests/lib/boot-installed" "$NEW_ROOT" "$SCRATCH/files"
report=$OUTPUT
check_equal "the cache is mounted; at first it is cold, and then warm" \
	"read $sum with 256 misses"$'\n'"read $sum with 0 misses" "$(grep '^read ' <<<"$report")"
check_equal "no cache outlasts a shutdown" 2 "$(grep -c '^No devices found' <<<"$report")"
check_match "the bad line is named" "line 2: unknown setting 'polcy'" "$report"
check_match "create leaves the node to udev" '^udev made \.\./dm-' "$report"
check_match "and so does remove" '^udev removed it' "$report"
finish
