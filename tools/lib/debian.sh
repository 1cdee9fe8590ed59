# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A Debian 12 server with systemd, PostgreSQL and graycache, which boots from its own
# disk and initramfs. It is put together in the folder $NEW_ROOT. All of this takes root.

# shellcheck source=tools/lib/root.sh
. "$ROOT/tools/lib/root.sh"

SERVER_PACKAGES=(systemd-sysv udev dbus dmsetup kmod e2fsprogs initramfs-tools dracut-core zstd
	grub-common postgresql libarchive13 libjson-c5 liburcu8)
# Each further one slows down the making of an initramfs under emulation.
SERVER_MODULES=(autofs4 configfs crc32c ext4 nvme qemu_fw_cfg virtio_blk virtio_pci brd dm-cache-smq)
ROOT_UUID=6a8c1f0e-52b7-4d39-9c64-0e1d7b35a2f8
ROOT_PARTUUID=c0d4a7e2-1b69-4f83-a5d0-93e8f6217b4c
# The disk has the root, and then a partition that could take /boot.
ROOT_MIB=896 SPARE_MIB=126

# The packages take minutes, so they are kept beside the test kernels.
copy_server_packages()
{
	local target=$NEW_ROOT NEW_ROOT

	NEW_ROOT=${KERNEL_FOLDER%/*}/server-$(cksum <<<"${SERVER_PACKAGES[*]}" | cut -d' ' -f1)
	(
		flock 9
		[[ ! -e $NEW_ROOT/complete ]] || exit 0
		rm -rf "$NEW_ROOT"
		bootstrap_root bookworm "$target.apt" && root_apt install "${SERVER_PACKAGES[@]}" &&
			root_apt clean && rm -r "$NEW_ROOT"/var/lib/apt/lists/* &&
			touch "$NEW_ROOT/complete"
	) 9>"$NEW_ROOT.lock" && cp -a "$NEW_ROOT" "$target"
}

# install_server_kernel KERNEL
install_server_kernel()
{
	local from=$KERNEL_FOLDER/lib/modules/$RELEASE to=$NEW_ROOT/lib/modules/$RELEASE
	local module=$ROOT/build/module/$1/dm-graycache.ko needed

	IFS=, read -ra needed < <(modinfo -F depends "$module")
	install -D -m 644 -t "$to/updates" "$module" &&
		cp "$KERNEL_FOLDER"/boot/{config,vmlinuz}-"$RELEASE" "$NEW_ROOT/boot/" &&
		cp "$from"/modules.{builtin*,order} "$to/" &&
		modprobe -C /dev/null -d "$KERNEL_FOLDER" -S "$RELEASE" --show-depends -a \
			"${SERVER_MODULES[@]}" "${needed[@]}" | grep -o '/kernel/[^ ]*' | sort -u |
		sed 's|^|.|' | tar -cC "$from" -T - | tar -xC "$to" && in_root depmod "$RELEASE"
}

configure_server()
{
	mkdir -p "$NEW_ROOT/boot/grub" &&
		echo "UUID=$ROOT_UUID / ext4 defaults 0 1" >"$NEW_ROOT/etc/fstab" &&
		printf '%s\n' RESUME=none COMPRESSLEVEL=1 FSTYPE=ext4 \
			>"$NEW_ROOT/etc/initramfs-tools/conf.d/server" &&
		cp "$ROOT"/tools/guest/debian/*.service "$NEW_ROOT/etc/systemd/system/" &&
		cp "$ROOT/tools/guest/debian/answer" "$NEW_ROOT/usr/local/bin/" &&
		in_root systemctl -q enable answer scenario &&
		in_root runuser -u postgres -- /usr/lib/postgresql/15/bin/postgres --single \
			-D /etc/postgresql/15/main postgres >/dev/null <<-EOF
			create table squares (n int primary key, square bigint)
			insert into squares select n, n::bigint * n from generate_series(1, 100000) n
		EOF
}

# make_server KERNEL: 6.1, 6.12 or latest. Sets $KERNEL_FOLDER and $RELEASE.
make_server()
{
	"$ROOT/tools/setup" cli module vm check-install &&
		KERNEL_FOLDER=$("$ROOT/tools/kernel" "$1") && RELEASE=$(<"$KERNEL_FOLDER/release") &&
		copy_server_packages &&
		env -u MAKEFLAGS make -sC "$ROOT" -j"$(nproc)" KERNEL="$1" module install \
			DESTDIR="$NEW_ROOT" >/dev/null &&
		install_server_kernel "$1" && configure_server &&
		in_root update-initramfs -c -k "$RELEASE"
}

# make_disk IMAGE: of $NEW_ROOT. The filesystem is whole, so no boot has to finish it.
make_disk()
{
	rm -f "$1" && truncate -s $((ROOT_MIB + SPARE_MIB + 2))M "$1" &&
		printf '%s\n' 'label: gpt' "start=1MiB, size=${ROOT_MIB}MiB, uuid=$ROOT_PARTUUID" \
			"size=${SPARE_MIB}MiB" | sfdisk -q "$1" &&
		mkfs.ext4 -q -U $ROOT_UUID -d "$NEW_ROOT" \
			-E offset=$((1 << 20)),lazy_itable_init=0,lazy_journal_init=0 "$1" ${ROOT_MIB}M
}

# load_initramfs IMAGE FILE [spare]: read it from the disk, as a boot loader would.
load_initramfs()
{
	local mib=1 folder=/boot

	[[ ! ${3-} ]] || mib=$((1 + ROOT_MIB)) folder=
	debugfs -R "cat $folder/initrd.img-$RELEASE" "$1?offset=$((mib << 20))" >"$2" 2>/dev/null &&
		[[ -s $2 ]]
}

# boot_server INITRAMFS ARGUMENTS SCRIPT QEMU_OPTION...
#
# Boot with these further arguments of the kernel's, run the script's text in bash, and power
# off. Prints the first request's lines and the script's. The console is left in
# INITRAMFS.console. One processor is enough, and spares the faults that tools/vm names.
boot_server()
{
	local arguments='ro console=ttyS0 quiet panic=-1 oops=panic printk.devkmsg=on' status=0

	arguments+=' mitigations=off no_timer_check cryptomgr.notests norandmaps'
	printf '%s\n' "$3" >"$1.script"
	setpriv --pdeathsig TERM timeout --foreground -k 5 "${BOOT_SECONDS:-1800}" \
		qemu-system-x86_64 -nodefaults -display none -no-reboot -accel tcg -m 1G \
		-machine q35,sata=off,smbus=off -cpu qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt,+rdrand,-cx16 \
		-kernel "$KERNEL_FOLDER/boot/vmlinux" -initrd "$1" \
		-append "root=UUID=$ROOT_UUID $arguments $2" -fw_cfg "opt/scenario,file=$1.script" \
		-serial "file:$1.console" -serial "file:$1.output" "${@:4}" </dev/null || status=$?
	tr -d '\r' <"$1.output"
	return "$status"
}
