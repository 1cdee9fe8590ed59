# SPDX-License-Identifier: GPL-2.0-only
#
# The one program of the tests that needs liburing.

$(BUILD)/selftests/bin/ways: TEST_LIBS += -luring
