#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# make demo and make check set themselves up on Debian 12.

# shellcheck source=selftests/lib/fresh.sh
. "$(dirname "$0")/../lib/fresh.sh"

fresh_clone bookworm
finish
