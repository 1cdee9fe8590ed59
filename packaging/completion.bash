# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Bash completion for graycache. Commands and options are read from --help.

_graycache_words()
{
	local program=$1 word=$2 command=${COMP_WORDS[1]}

	if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
		echo --help --version
		"$program" --help | sed -n 's/^  \([a-z][a-z-]*\)  *[^ ].*/\1/p'
	elif [[ $word == -* ]]; then
		echo --help
		"$program" "$command" --help | sed '/^Examples:/,$d' | grep -oE -- '--[a-z][a-z0-9-]+'
	elif ((COMP_CWORD == 2)) && [[ $command != create && $command != open ]] &&
		"$program" "$command" --help | grep -qE "^Usage: graycache $command \[?NAME"; then
		cat /sys/block/dm-*/dm/name
	fi
}

_graycache()
{
	local i

	# What follows "--" is a command of its own.
	for ((i = 2; i < COMP_CWORD; i++)); do
		if [[ ${COMP_WORDS[i]} == -- ]]; then
			! declare -F _command_offset >/dev/null || _command_offset $((i + 1))
			return
		fi
	done
	mapfile -t COMPREPLY < <(compgen -W "$(_graycache_words "$@" 2>/dev/null)" -- "$2" | sort -u)
}

complete -o default -F _graycache graycache
