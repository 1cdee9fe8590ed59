# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# An ordinary user with sudo, on a minimal Debian with git and make, runs the
# two commands in a fresh clone. FRESH_TESTS narrows "make check" as TESTS does;
# "none" leaves it out.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/tap.sh"
# shellcheck source=selftests/lib/root.sh
. "$ROOT/selftests/lib/root.sh"

as_user()
{
	in_root su - user -c "$1"
}

# fresh_clone RELEASE
fresh_clone()
{
	make_root "$1" git make sudo
	must in_root useradd -m -s /bin/bash user
	must in_root chown -R user: /srv/graycache.git
	echo 'user ALL=(ALL) NOPASSWD: ALL' >"$NEW_ROOT/etc/sudoers.d/user"
	must as_user 'git clone -q file:///srv/graycache.git'

	check_fails "make cli names what it lacks" "libdevmapper-dev" as_user 'make -C graycache cli'

	check "make demo" as_user 'cd graycache && make demo'
	diag "$(tail -n 12 <<<"$OUTPUT")"
	check_match "it names what it installs" 'installing .*qemu-system-x86' "$OUTPUT"
	check_match "it measures graycache" '^graycache, hinted +[0-9]' "$OUTPUT"

	[[ ${FRESH_TESTS-} != none ]] || skip_all "make check is left out"
	check "make check" as_user "cd graycache && make check TESTS='${FRESH_TESTS-}'"
	diag "$(tail -n 1 <<<"$OUTPUT")"
	check_match "its tests ran" '^[1-9][0-9]* passed, 0 failed' "$OUTPUT"
	check_equal "the clone is unchanged" "" \
		"$(as_user 'git -C graycache status --porcelain')"
}
