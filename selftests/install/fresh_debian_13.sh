#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# make demo and make check set themselves up on Debian 13.

# shellcheck source=selftests/lib/fresh.sh
. "$(dirname "$0")/../lib/fresh.sh"

fresh_clone trixie
finish
