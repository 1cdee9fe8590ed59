# SPDX-License-Identifier: GPL-2.0-only
#
# make released, released-policy [KERNEL=...]: the last release, out of git, for
# the tests of what it promised. A tree without its history gets a note instead.

RELEASED_COMMIT := ab17edb
RELEASED = $(BUILD)/released
RELEASED_POLICY = $(TEST_MODULES)/released-policy

.PHONY: released released-policy
ifeq ($(and $(wildcard .git),$(shell git rev-parse --is-shallow-repository 2>/dev/null)),false)
released: $(RELEASED)/build/graycache
released-policy: released test-modules
	+@$(MAKE) $(RELEASED_POLICY)/graycache-slru.ko
else
released released-policy:
	@mkdir -p $(RELEASED) && touch $(RELEASED)/no-history
endif

# By its own Makefile, and unoptimized, which is quicker.
$(RELEASED)/build/graycache: tools/mk/released.mk
	@rm -rf $(RELEASED) && mkdir -p $(RELEASED)
	@git archive -o $(RELEASED)/source.tar $(RELEASED_COMMIT)
	@tar -xf $(RELEASED)/source.tar -C $(RELEASED)
	+@$(MAKE) -C $(RELEASED) BUILD=build CFLAGS=-O0 WERROR= lib
	+@$(MAKE) -C $(RELEASED) BUILD=build CFLAGS=-O0 WERROR= cli

# The hook is promised as source: the old example meets the headers that
# test-modules has installed for today's.
$(BUILD)/test-modules/%/released-policy/graycache-slru.ko: $(RELEASED)/build/graycache \
		$(BUILD)/test-modules/%/policy/graycache-slru.ko
	@mkdir -p $(@D) && cp $(RELEASED)/examples/policy/* $(@D)
	+@$(MAKE) -C $(@D) KDIR=$(MODULE_KDIR) CONFIG_DEBUG_INFO_BTF_MODULES= \
		INCLUDEDIR=$(abspath $(TEST_MODULES))/root$(INCLUDEDIR) \
		SYMVERS=$(abspath $(MODULE_BUILD))/Module.symvers
	@touch $@
