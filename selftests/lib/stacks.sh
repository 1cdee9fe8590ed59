# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For the tests of whole stacks, which start on the host and go on in the VM, with
# udev, LVM and the project's rule. Source this first. See cache.sh for scenarios.

[[ ${GRAYCACHE_VM-} ]] || {
	cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit
	tools/setup test check-install >&2 && make -s test-helpers >&2 || exit
	exec tools/vm --kernel "${KERNEL:-6.12}" --timeout 3600 -- "selftests/install/${0##*/}"
}

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "${BASH_SOURCE[0]}")/cache.sh"

unset DM_DISABLE_UDEV
export LVM_SUPPRESS_FD_WARNINGS=1

# The host's own configuration of LVM and md has no say.
must mkdir -p /run/udev/rules.d /run/etc/{upper,work} "$SCRATCH/data"
must mount -t overlay -o lowerdir=/etc,upperdir=/run/etc/upper,workdir=/run/etc/work etc /etc
must mount -t tmpfs lvm /etc/lvm
cat >/etc/lvm/lvm.conf <<EOF
activation { monitoring = 0 }
global { event_activation = 0 use_lvmpolld = 0 }
EOF
must modprobe -a dm-snapshot dm-mirror dm-raid raid1 dm-thin-pool dm-crypt btrfs ext4
must cp "$ROOT"/packaging/udev/*.rules /run/udev/rules.d
must /lib/systemd/systemd-udevd --daemon --resolve-names=never 2>/dev/null

DATA=$SCRATCH/data

# Unmounts $DATA and removes all mapped devices, from the top.
take_down()
{
	! mountpoint -q "$DATA" || umount "$DATA"
	udevadm settle
	dmsetup remove_all
	udevadm settle
	rm -rf /etc/lvm/lvmlocal.conf /run/graycache
	[[ $(dmsetup ls) == "No devices found" ]]
}

# change_event DEVICE...
change_event()
{
	must udevadm trigger --settle "$@"
}

# same_device A B
same_device()
{
	[[ $(realpath -e "$1") == "$(realpath "$2")" ]] || { ls -l "$@" && return 1; }
}
