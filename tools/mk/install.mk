# SPDX-License-Identifier: GPL-2.0-only
#
# make install, uninstall [PREFIX=/usr/local] [DESTDIR=]: all but the module.
# make install-dkms, uninstall-dkms [DESTDIR=]: the module, through DKMS.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
RULESDIR ?= $(PREFIX)/lib/udev/rules.d
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/graycache
UNITDIR ?= $(PREFIX)/lib/systemd/system
GENERATOR = $(DESTDIR)$(dir $(UNITDIR))system-generators/graycache-generator
DKMS_SOURCE = $(DESTDIR)/usr/src/graycache-$(VERSION)

# $(call into,FOLDER,FILES) and $(call below,FOLDER,TOP) give SOURCE:DESTINATION pairs.
into = $(foreach file,$(2),$(file):$(1)/$(notdir $(file)))
below = $(foreach file,$(shell find $(2) -name '*.h'),$(file):$(1)/$(file:$(2)/%=%))

UNITS = $(patsubst packaging/%,$(BUILD)/%,$(wildcard packaging/systemd/*.service))
INSTALLED_DATA = \
	$(call below,$(INCLUDEDIR),uapi) \
	$(call below,$(INCLUDEDIR),module/include) \
	$(foreach page,$(MAN_PAGES),$(call into,$(MANDIR)/man$(subst .,,$(suffix $(page))),$(page))) \
	$(call into,$(UNITDIR),$(UNITS)) \
	$(call into,$(DOCDIR)/examples,$(wildcard packaging/systemd/*.conf)) \
	$(call into,$(DOCDIR)/examples/policy,$(wildcard examples/policy/*)) \
	$(call into,$(RULESDIR),$(wildcard packaging/udev/*.rules)) \
	packaging/completion.bash:$(DATADIR)/bash-completion/completions/graycache

$(BUILD)/systemd/%: packaging/systemd/% FORCE
	@mkdir -p $(@D)
	@sed 's|@BINDIR@|$(BINDIR)|g' $< >$@

.PHONY: install uninstall install-dkms uninstall-dkms
install: cli install-lib $(UNITS) $(BUILD)/systemd/graycache-generator
	install -D $(BUILD)/graycache "$(DESTDIR)$(BINDIR)/graycache"
	install -D $(BUILD)/systemd/graycache-generator "$(GENERATOR)"
	@for pair in $(INSTALLED_DATA); do \
		install -Dv -m 644 "$${pair%%:*}" "$(DESTDIR)$${pair#*:}" || exit; \
	done

uninstall: uninstall-lib
	rm -f "$(DESTDIR)$(BINDIR)/graycache" "$(GENERATOR)"
	@for pair in $(INSTALLED_DATA); do rm -fv "$(DESTDIR)$${pair#*:}" || exit; done
	@for folder in "$(DESTDIR)$(INCLUDEDIR)/graycache" "$(DESTDIR)$(DOCDIR)"; do \
		[ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; \
	done

install-dkms:
	@rm -rf "$(DKMS_SOURCE)"
	@for file in dkms.conf $(MODULE_INPUTS); do \
		install -D -m 644 $$file "$(DKMS_SOURCE)/$$file" || exit; \
	done
	install -D packaging/keep-symvers "$(DKMS_SOURCE)/packaging/keep-symvers"
	$(if $(DESTDIR),,packaging/dkms-install $(VERSION))

uninstall-dkms:
	$(if $(DESTDIR),,[ -z "$$(dkms status graycache/$(VERSION))" ] || \
		dkms remove graycache/$(VERSION) --all)
	rm -rf "$(DKMS_SOURCE)"
