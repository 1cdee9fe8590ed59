# SPDX-License-Identifier: GPL-2.0-only
#
# make check-crash [POINTS=N]: the journal against simulated power cuts, at length.
# make check-power [CUTS=N]: the module against power cuts in the VM, N under each of three loads.

CRASH_SOURCES := $(sort $(wildcard selftests/crash/*.c))
POINTS ?= 10000000
CUTS ?= 50

$(BUILD)/selftests/bin/crash: $(CRASH_SOURCES:%.c=$(BUILD)/release/%.o) $(BUILD)/release/common.a
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(GC_LIBS)

$(BUILD)/release/selftests/crash/%.o: EXTRA_FLAGS = -Iselftests

test-helpers: $(BUILD)/selftests/bin/crash

.PHONY: check-crash check-power
check-crash: $(BUILD)/selftests/bin/crash
	@$< $(POINTS)

check-power: test-helpers
	@tools/setup cli module vm test
	@tools/vm --kernel $(KERNEL) --timeout 0 -- selftests/vm/lasting_power_cut.sh $(CUTS)
