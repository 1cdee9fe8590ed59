#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The configuration file is read as people write it, and becomes units that systemd accepts.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

cd "$SCRATCH" || exit

# faulty CAUSE LINE
faulty()
{
	printf 'version 1\ngood /dev/a ram:1M\n%s\n' "$2" >conf
	check_fails "$2" "conf: line 3: $1" graycache up --check --config conf
}

faulty "expected NAME ORIGIN CACHE" "c /dev/b # ram:1M"
faulty "an earlier line has the name 'good'" "good /dev/b ram:1M"
faulty "the origin 'sdb' is not an absolute path" "c sdb ram:1M"
faulty "the cache's size: '1X'" "c /dev/b ram:1X"
faulty "unknown option 'wram'; did you mean 'warm'" "c /dev/b ram:1M wram"
faulty "unknown policy 'nosuch'" "c /dev/b ram:1M policy=nosuch"
faulty "policy lru has no option 'x'" "c /dev/b /dev/c policy=lru:x=1"
faulty "policy bookmark: version must be a number" "c /dev/b ram:8K policy=bookmark:version=9"
faulty "policy bookmark is for a cache of 2 blocks" "c /dev/b ram:1M policy=bookmark"
faulty "mode: 'sideways'" "c /dev/b ram:1M mode=sideways"
faulty "prefetch: 'auto'" "c /dev/b ram:1M prefetch=stride,auto"
faulty "block_size: 12288 is not a power of two" "c /dev/b ram:1M block_size=12K"
faulty "hint_share: 250 is not between 1 and 100" "c /dev/b ram:1M hint_share=250"
faulty "depth: 'many'" "c /dev/b ram:1M depth=many"
faulty "a cache of 8192 bytes is smaller than one block" "c /dev/b ram:8K block_size=16K"
faulty "a cache of 0 bytes" "c /dev/b ram:0"
faulty "not enough memory for 100" "c /dev/b ram:100T block_size=1M"
faulty "the cache device /dev/b is the origin" "c /dev/b /dev/b"
faulty "/dev/a is a device of 'good' too" "c /dev/b /dev/a"
faulty "mode writeback needs a persistent cache" "c /dev/b /dev/c mode=writeback"
faulty "a cache in RAM cannot be persistent" "c /dev/b ram:1M persistent"
faulty "a persistent line never overwrites" "c /dev/b /dev/c persistent force"
faulty "dirty_share: 95 is not between" "c /dev/b /dev/c persistent mode=writeback dirty_share=95"
faulty "disks: 'four'" "c /dev/b ram:1M disks=four"
check "another cache's bad line is not this one's" graycache up good --check --config conf
check_fails "a mistyped name" "no cache named 'goof'; did you mean 'good'" \
	graycache up goof --check --config conf
mkdir spared
check_fails "units names the bad line" "line 3" graycache units spared --config conf
check_equal "and spares the other" graycache@good.service "$(ls spared/local-fs.target.wants)"

echo "c /dev/a ram:1M" >conf
check_fails "no version" "line 1: .*begin with 'version 1'" graycache up --check --config conf
echo "version 2" >conf
check_fails "a later version" "version 2 is not known" graycache up --check --config conf
check "the example" graycache up --check --config "$ROOT/packaging/systemd/graycache.conf"

{
	echo "version 1"
	graycache policies --names | awk '{ print $1, "/dev/" $1, "ram:8K policy=" $1 }'
	echo "all /dev/a /dev/b block_size=1M depth=auto prefetch=hints,graph sequential_cutoff=1.5M"
} >conf
check "every policy passes, and every kind of value" graycache up --check --config conf
check_fails "not all lines are adopted at once" "needs the names" graycache up --adopt --config conf

cat >conf <<'EOF'
# two caches
version 1

my-data  /dev/disk/by-id/md-name-a:0  /dev/nvme0n1p1  warm=/srv/lists/data  # on the SSD
	far	/dev/sdx	ram:1G	network prefetch=sequential,stride
kept /dev/mapper/secret /dev/sdy persistent mode=writeback
EOF
mkdir units crlf utf16
check "units" graycache units units --config conf
sed 's/$/\r/' conf | graycache units crlf --config -
iconv -t UTF-16 conf | graycache units utf16 --config -
check "from CRLF alike" diff -r --no-dereference units crlf
check "from UTF-16 alike" diff -r --no-dereference units utf16

command -v systemd-analyze >/dev/null || skip_all "systemd-analyze is not installed"
for unit in "$ROOT"/packaging/systemd/*.service; do
	sed "s|@BINDIR@|$ROOT/build|" "$unit" >"units/${unit##*/}"
done
cat >units/data.mount <<'EOF'
[Unit]
After=blockdev@dev-mapper-my\x2ddata.target

[Mount]
What=/dev/mapper/my-data
Where=/data
EOF
export SYSTEMD_UNIT_PATH=$SCRATCH/units:
cache='graycache@my\x2ddata.service'
verify=(systemd-analyze verify --man=no)
check "systemd accepts the units" "${verify[@]}" "$cache" 'graycache-warm@my\x2ddata.service' \
	graycache@far.service graycache@kept.service data.mount local-fs.target
check_equal "without a remark on them" "" "$(grep -i graycache <<<"$OUTPUT")"

# depends UNIT KIND OTHER
depends()
{
	check "$*" grep -qF "$2: $3 " \
		<(SYSTEMD_LOG_LEVEL=debug "${verify[@]}" "$1" 2>&1 | grep -E '^\s+\w+: ')
}

depends "$cache" After "$(systemd-escape -p --suffix=device /dev/disk/by-id/md-name-a:0)"
depends "$cache" Requires dev-nvme0n1p1.device
depends "$cache" Before 'blockdev@dev-mapper-my\x2ddata.target'
depends "$cache" Wants 'graycache-warm@my\x2ddata.service'
depends 'dev-mapper-my\x2ddata.device' Requires "$cache"
depends 'graycache-warm@my\x2ddata.service' RequiresMountsFor /srv/lists/data
depends graycache@far.service After network-online.target
depends graycache@kept.service After blockdev@dev-mapper-secret.target
check_equal "a persistent cache does not wait for a path" "" \
	"$(grep -r '\.device' units/graycache@kept.service.d)"

finish
