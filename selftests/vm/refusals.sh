#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Every bad table line and message is refused, names its cause and changes nothing.

# shellcheck source=selftests/lib/cache.sh
. "$(dirname "$0")/../lib/cache.sh"

# bad_table REGEX ARGUMENTS [SECTORS]
bad_table()
{
	check_fails "a table is refused: $1" "$1" \
		logged dmsetup reload empty --table "0 ${3:-8192} graycache $2"
}

# bad_message REGEX MESSAGE...
bad_message()
{
	check_fails "$STORE: message '${*:2}' is refused" "$1" logged tell "${@:2}"
}

bad_settings()
{
	local cause words

	while IFS='|' read -r cause words; do
		bad_table "$cause" "$ORIGIN $words"
	done <<-EOF
		too few arguments|
		'12Q' is not a size|ram:12Q
		smaller than one block|ram:4095
		too large|ram:99999999999T
		over the limit|ram:8T
		cannot open the cache device /dev/none|/dev/none
		overlaps the origin|$ORIGIN
		unknown setting 'colour'|ram:1M colour=gray
		'policy' has no value|ram:1M policy
		unknown policy 'best'.* lru|ram:1M policy=best
		no option 'speed'|ram:1M policy=lru:speed=2
		policy: longer than|ram:1M policy=$(printf %0128d 0)
		block_size.*power of two|ram:1M block_size=12K
		block_size.*between|ram:8M block_size=2M
		block_size.*between|ram:1M block_size=512
		disks.*between 1 and 256|ram:1M disks=0
		disks.*not a number|ram:1M disks=-1
		stripe.*between|ram:1M stripe=0
		checksum.*neither off nor on|ram:1M checksum=yes
		mode: writeback needs a persistent cache|ram:1M mode=writeback
		prefetch: 'luck'|ram:1M prefetch=stride,luck
		depth.*between|ram:1M depth=257
		hint_share.*between|ram:1M hint_share=101
		scheduler.*neither|ram:1M scheduler=cfq
		fairness.*between|ram:1M fairness=1
	EOF
}

bad_devices()
{
	local zoned fixed other

	disk zoned 8 zoned=1 zone_size=1
	file_disk fixed 1M --read-only
	disk other 4
	bad_table 'cannot open the origin /dev/none' '/dev/none ram:1M'
	bad_table 'origin only 8192' "$ORIGIN ram:1M" 8193
	bad_table 'origin is smaller than one block' "$ORIGIN ram:1M" 7
	bad_table 'origin.*zoned' "$zoned ram:1M"
	bad_table 'cache device.*zoned' "$ORIGIN $zoned"
	bad_table 'cache device.*read-only' "$ORIGIN $fixed"
	cache 512
	bad_table 'origin is in use' "$ORIGIN ram:1M"
	bad_table 'cache device is in use' "$other $FAST"
	check_fails "a second target in the table is refused" 'alone' logged dmsetup reload empty \
		<<<"0 8192 graycache $other ram:1M"$'\n8192 8 zero'
}

tables()
{
	disk ORIGIN 4
	must dmsetup create empty --notable
	undo dmsetup remove empty
	bad_settings
	bad_devices
}

messages()
{
	local before

	disk ORIGIN 4
	cache 512 prefetch=none
	touch_blocks 0 8
	before=$(dmsetup table "$NAME")
	bad_message "unknown message 'polish'" polish
	bad_message 'set needs KEY=VALUE' set
	bad_message 'block_size is fixed' set block_size=8K
	bad_message "unknown policy 'best'" set depth=9 policy=best
	bad_message 'depth.*between' set policy=lru depth=0
	bad_message 'OFFSET and LENGTH' invalidate 0
	bad_message "length: 'all'" invalidate 0 all
	bad_message "past the device's end" invalidate 0 5M
	bad_message 'one SIZE' resize
	if [[ $STORE == ram ]]; then
		bad_message 'smaller than one block' resize 0
		bad_message 'not enough memory' resize 1T
	else
		bad_message 'only a RAM cache' resize 1M
	fi
	check_equal "$STORE: the settings are as before" "$before" "$(dmsetup table "$NAME")"
	check_status "and so are the blocks" 'used == 8'
}

one_store device tables
both_stores messages
finish
