#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Starts the replay, if the profile could not be found before the mount.

[ ! -e /run/graycache-boot/setup ] || graycache-boot mounted "$NEWROOT"
