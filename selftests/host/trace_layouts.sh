#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Files in the layouts of common tools give their known counts.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/trace.sh
. "$ROOT/selftests/lib/trace.sh"

LAYOUTS=${TRACES%/*}/layouts
[[ -d $LAYOUTS ]] || skip_all "the files are not in ../shared/layouts"

while IFS=$'\t' read -r file references distinct reads note; do
	options=()
	if [[ $note == ambiguous* ]]; then
		check_fails "$file is refused" 'ambiguous: .*--columns' \
			graycache trace info "$LAYOUTS/$file"
		note="Needs: ${OUTPUT#*Say which, with }"
	fi
	[[ $note =~ Needs:\ --columns\ ([^ ]+) ]] && options=(--columns "${BASH_REMATCH[1]}")
	check_equal "$file" "$references $distinct $reads" \
		"$(info references,distinct,reads "$LAYOUTS/$file" "${options[@]}")"
	[[ $note =~ hold\ with:\ --columns\ ([^ ]+) ]] || continue
	check_equal "$file, with its columns given" "$references $distinct $reads" \
		"$(info references,distinct,reads "$LAYOUTS/$file" --columns "${BASH_REMATCH[1]}")"
done < <(tail -n +2 "$LAYOUTS/expected.tsv")
finish
