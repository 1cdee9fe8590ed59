# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Packages of any Debian release, on any system with apt. Lists of our own are
# fresh, need no root and wait for no lock.

ARCHIVE_KEYS=/usr/share/keyrings/debian-archive-keyring.gpg

# private_apt get|cache ARGUMENT...: as on an amd64 machine with nothing installed.
private_apt()
{
	"apt-$1" -qq -o Dir::State::Lists="$apt_dir/lists" -o Dir::Cache="$apt_dir" \
		-o Dir::State::Status=/dev/null -o Debug::NoLocking=1 \
		-o APT::Architecture=amd64 -o APT::Architectures=amd64 \
		-o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "${apt_options[@]}" "${@:2}"
}

# known_address LABEL: of an archive in this machine's sources.
known_address()
{
	# shellcheck disable=SC2016
	private_apt get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Label: $1" \
		'Identifier: Packages' | sed -n '1s|/$||p'
}

# find_archives FOLDER: set $archive and $security_archive, and keep apt's files there.
# Where apt knows of no Debian archive, as on Ubuntu, debootstrap does.
find_archives()
{
	apt_dir=$1 apt_options=()
	mkdir -p "$1"/{lists/partial,archives/partial,none}
	archive=${GRAYCACHE_ARCHIVE-} security_archive=
	if [[ ! $archive ]]; then
		# Another vendor's source may be out of order.
		private_apt get update || true
		archive=$(known_address Debian)
		security_archive=$(known_address Debian-Security)
	fi
	if [[ ! $archive ]]; then
		command -v debootstrap >/dev/null || "$ROOT/tools/setup" check-install || return
		archive=$(sed -n 's/^DEF_MIRROR="\(.*\)"$/\1/p' "$(command -v debootstrap)")
	fi
	if [[ ! $archive ]]; then
		echo "found no Debian archive; give the address of one in GRAYCACHE_ARCHIVE" >&2
		return 1
	fi
	: "${security_archive:=${archive%/}-security}"
}

# archive_sources SUITE: the lines of a sources.list. Backports come with their release.
archive_sources()
{
	local release=${1%-backports} deb="deb [signed-by=$ARCHIVE_KEYS]"

	echo "$deb $archive $release main"
	echo "$deb $security_archive $release-security main"
	[[ $1 == "$release" ]] || echo "$deb $archive $1 main"
}

# open_archive FOLDER SUITE: have private_apt read this suite.
open_archive()
{
	find_archives "$1" || return
	archive_sources "$2" >"$1/sources.list"
	apt_options=(-o Dir::Etc::SourceList="$1/sources.list" -o Dir::Etc::SourceParts="$1/none"
		-o Dir::Etc::Preferences=/dev/null -o Dir::Etc::PreferencesParts="$1/none")
	[[ $2 != *-backports ]] || apt_options+=(-o APT::Default-Release="$2")
	private_apt get update
}
