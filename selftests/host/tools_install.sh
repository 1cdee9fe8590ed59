#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# make install and uninstall in a staging folder, and the completion that they carry.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

stage=$SCRATCH/stage
prefix=$stage/opt/gc

staged_make()
{
	env -u MAKEFLAGS make -sC "$ROOT" DESTDIR="$stage" PREFIX=/opt/gc "$@"
}

# completions WORD...: for the last word of "graycache WORD...".
completions()
{
	local COMP_WORDS=(graycache "$@") COMP_CWORD=$# COMPREPLY

	_graycache "$prefix/bin/graycache" "${!#}"
	echo "${COMPREPLY[*]}"
}

must check "it installs" staged_make install install-dkms
check_match "the program runs" '^graycache [0-9]' "$("$prefix/bin/graycache" --version)"
for file in include/{graycache.h,graycache/policy.h,linux/graycache.h} lib/libgraycache.so \
	lib/udev/rules.d/63-storage-graycache.rules \
	lib/systemd/system-generators/graycache-generator share/man/man8/graycache.8 \
	libexec/graycache-boot usr/lib/dracut/modules.d/90graycache/module-setup.sh \
	usr/share/initramfs-tools/{hooks,scripts/local-premount}/graycache; do
	check "there is $file" test -s "$prefix/$file"
done
check "units name the installed program" grep -q '^ExecStart=/opt/gc/bin/graycache ' \
	"$prefix/lib/systemd/system/graycache@.service"
check "DKMS gets all of the module's source" diff -r "$ROOT/module" "$stage"/usr/src/*/module

# shellcheck source=packaging/completion.bash
. "$prefix/share/bash-completion/completions/graycache"
check_equal "a command is completed" create "$(completions cre)"
check_equal "an option is completed" --policy "$(completions sim trace --polic)"

check "it uninstalls" staged_make uninstall uninstall-dkms
check_equal "nothing is left" "" "$(find "$stage" ! -type d -o -name '*graycache*')"
finish
