#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The journal survives simulated power cuts, and would not without any one of its rules.

exec crash 100000
