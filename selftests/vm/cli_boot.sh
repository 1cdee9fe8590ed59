#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# up and down work through the configuration file, and a bad line spares the others.
# kernels: any

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$ROOT/selftests/lib/cli.sh"

new_disk FIRST 16
new_disk SECOND 16
new_disk SSD 8
defer drop a b
cd "$SCRATCH" || exit
cat >conf <<-EOF
	version 1
	a	$FIRST	ram:1M	prefetch=none warm=$SCRATCH/a.blocks
	typo	$FIRST	ram:1M	polcy=lru
	absent	/dev/absent	ram:1M
	b	$SECOND	$SSD	checksum policy=lru	# the last
EOF

check_fails "up names a malformed line" "conf: line 3: unknown setting 'polcy'" \
	graycache up --config conf
check_match "and one that fails" "conf: line 4: cannot find the origin /dev/absent" "$OUTPUT"
check_equal "and brings up the others" "ram device on lru" \
	"$(fields a store) $(fields b store checksum policy)"
check "up again changes nothing" graycache up a b --config conf

printf 'version 1\nc %s ram:1M policy=slru:protected=50\n' "$FIRST" >other
check_fails "--check: a policy that no module has" "unknown policy" graycache up --check --config other
must insmod "$ROOT/build/test-modules/${GRAYCACHE_VM//\//_}/policy/graycache-slru.ko"
check "and one of a loaded module" graycache up --check --config other
must rmmod graycache-slru

read_blocks a 5 20
check "down of one cache" graycache down a --config conf
check "leaves the other" test ! -e /dev/mapper/a -a -e /dev/mapper/b
check "up of one cache" graycache up a --config conf
check_equal "warms it" 20 "$(fields a used)"

graycache down --config conf 2>/dev/null
check "down of all" test ! -e /dev/mapper/a -a ! -e /dev/mapper/b
echo junk >a.blocks
check_fails "a damaged list" "line 2: .*not a block list" graycache up a --config conf
check "leaves the cache up" test -b /dev/mapper/a
drop a

# Runs what systemd would for the instance "a".
# shellcheck disable=SC2317
unit()
{
	local command

	command=$(sed -n "s/^$2=-\?//p" "$ROOT/packaging/systemd/$1@.service")
	command=${command/@BINDIR@\/graycache up/graycache up --config conf}
	command=${command/@BINDIR@\//}
	LIST=$SCRATCH/unit.blocks sh -c "${command//%I/a}"
}

check "the units' commands: start" unit graycache ExecStart
check "warm without a list" unit graycache-warm ExecStart
read_blocks a 0 7
check "save" unit graycache-warm ExecStop
check "stop" unit graycache ExecStop
must unit graycache ExecStart
check "warm" unit graycache-warm ExecStart
check_equal "bring the blocks back" 7 "$(fields a used)"

finish
