# SPDX-License-Identifier: GPL-2.0-only
#
# The reader that tools/bench/tar.sh compares "run --files" with.

$(BUILD)/bench/pre-read: $(BUILD)/release/tools/bench/pre-read.o
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $< -pthread
