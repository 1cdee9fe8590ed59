# SPDX-License-Identifier: GPL-2.0-only
#
# graycache-boot, the program in the initramfs. "make cli" builds it too.

cli: $(BUILD)/graycache-boot

$(BUILD)/graycache-boot: $(patsubst %.c,$(BUILD)/release/%.o,$(wildcard userspace/boot/helper/*.c)) \
		$(BUILD)/release/common.a
	@echo "  LD      $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -Wl,--as-needed $(filter-out -larchive,$(GC_LIBS))
