#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Where the test kernels are fetched from, on Debian and on other systems with apt.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=tools/lib/archive.sh
. "$ROOT/tools/lib/archive.sh"

cd "$SCRATCH" || exit
unset GRAYCACHE_ARCHIVE
mkdir bin empty
export APT_CONFIG=$SCRATCH/apt.conf PATH=$SCRATCH/bin:$PATH
cat >apt.conf <<EOF
Dir::Etc::SourceList "$SCRATCH/sources.list";
Dir::Etc::SourceParts "$SCRATCH/empty";
Dir::Etc::Parts "$SCRATCH/empty";
EOF
echo 'DEF_MIRROR="file:/default"' | install /dev/stdin bin/debootstrap

# add_source FOLDER ORIGIN LABEL: an archive of one package, which apt knows of.
add_source()
{
	local index=main/binary-amd64/Packages text=$'Package: one\nVersion: 1\nArchitecture: all'

	install -D -m 644 /dev/stdin "$1/dists/stable/$index" <<<"$text"
	printf '%s\n' "Origin: $2" "Label: $3" 'Suite: stable' 'Components: main' \
		'Architectures: amd64' "Date: $(date -Rud yesterday)" SHA256: \
		" $(sha256sum <<<"$text" | cut -c-64) $((${#text} + 1)) $index" \
		>"$1/dists/stable/Release"
	echo "deb [trusted=yes] file:$SCRATCH/$1 stable main" >>sources.list
}

addresses()
{
	find_archives "$(mktemp -dp "$SCRATCH")" && echo "$archive $security_archive"
}

add_source ubuntu Ubuntu Ubuntu
check_equal "without Debian's sources, debootstrap's address" \
	"file:/default file:/default-security" "$(addresses)"
: >bin/debootstrap
check_fails "without that, what to do" GRAYCACHE_ARCHIVE addresses

add_source fixes Debian Debian-Security
add_source mirror Debian Debian
check_equal "apt's own addresses" "file:$SCRATCH/mirror file:$SCRATCH/fixes" "$(addresses)"
check_equal "the user's comes first" "file:/own file:/own-security" \
	"$(GRAYCACHE_ARCHIVE=file:/own addresses)"
finish
