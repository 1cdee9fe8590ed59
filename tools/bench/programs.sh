#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# usage: tools/bench/programs.sh
#
# Unmodified programs on ext4 on four spindles, in virtual time: SQLite's
# index lookups, and tar over many small files. Each runs on the bare array, is
# recorded, and runs again with the recording as hints. Every run starts with a
# cold cache and a cold page cache, and must give the same output. The times
# include graycache's own start.

set -euo pipefail
# shellcheck source=tools/lib/common.sh
. "$(dirname "$0")/../lib/common.sh"
# shellcheck source=tools/lib/filesystem.sh
. "$ROOT/tools/lib/filesystem.sh"

ROWS=120000
LOOKUPS=10000
FILES=6000

make_database()
{
	sqlite3 "$1" <<-EOF
		PRAGMA journal_mode = OFF;
		CREATE TABLE item (id INTEGER PRIMARY KEY, key INTEGER, body TEXT);
		INSERT INTO item SELECT value, value * 2654435761 % 4294967291,
			printf('%0900d', value) FROM generate_series(1, $ROWS);
		CREATE INDEX item_by_key ON item (key);
	EOF
	awk -v rows=$ROWS -v lookups=$LOOKUPS 'BEGIN {
		srand(1)
		while (lookups--)
			printf "SELECT id, substr(body, 890) FROM item WHERE key = %.0f;\n",
				(1 + int(rand() * rows)) * 2654435761 % 4294967291
	}' >/tmp/lookups.sql
}

# Of 1 to 16 KiB, in 20 folders.
make_files()
{
	mkdir -p "$1"/{0..19}
	awk -v top="$1" -v files=$FILES 'BEGIN {
		srand(1)
		while (files--) {
			path = top "/" files % 20 "/" files
			for (kib = 1 + int(rand() * 16); kib; kib--)
				printf "%1023d\n", files >path
			close(path)
		}
	}'
}

# compare TITLE COMMAND...
compare()
{
	heading "$1"
	mount_bare
	row "bare array" "${@:2}"
	mount_cached
	row "graycache record" graycache record fast -o /tmp/reads.iolog -- "${@:2}"
	mount_cached
	row "graycache run --hints" graycache run fast --hints /tmp/reads.iolog --stats -- "${@:2}"
}

(($# == 0)) || { usage; exit 2; }
in_virtual_time "$@"
mkdir /tmp/data
make_database /tmp/data/db >/dev/null
make_files /tmp/data/files
make_array /tmp/data
compare "SQLite: $LOOKUPS index lookups" sqlite3 -readonly "$MOUNT/db" ".read /tmp/lookups.sql"
compare "tar: $FILES small files" tar -cf - -C "$MOUNT" files

mount_bare
find "$MOUNT/files" >/tmp/list
unmount
mount_cached
row "graycache run --files" graycache run fast --files /tmp/list --stats -- \
	tar -cf - -C "$MOUNT" files
