PREFIX ?= /usr/local
BINDIR = $(PREFIX)/bin
SBINDIR = $(PREFIX)/sbin
DATADIR = $(PREFIX)/share
# mount(8) looks for helpers in /sbin alone. Only a system-wide prefix reaches out to it unasked.
HELPERDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),$(realpath /sbin),$(SBINDIR))

# Each calls the function that $(1) names on every installed path, so that install and uninstall
# cannot drift apart. A file has a mode, a source and a folder; a link has a target and a name.
define each_file
$(call $(1),755,$(BUILD)/casfs,$(BINDIR))
$(call $(1),755,$(BUILD)/fsck.casfs,$(BINDIR))
$(call $(1),755,mount-helpers/mount.casfs,$(SBINDIR))
endef

define each_link
$(call $(1),$(BINDIR)/fsck.casfs,$(SBINDIR)/fsck.casfs)
$(call $(1),$(SBINDIR)/mount.casfs,$(HELPERDIR)/mount.casfs)
$(call $(1),$(SBINDIR)/mount.casfs,$(HELPERDIR)/mount.fuse.casfs)
endef

install_file = install -D -m $(1) -t "$(DESTDIR)$(3)" $(2)
remove_file = rm -f "$(DESTDIR)$(3)/$(notdir $(2))"
# Relative, to work inside DESTDIR too. Where two of the folders are one, there is nothing to link.
install_link = @[ "$(DESTDIR)$(1)" -ef "$(DESTDIR)$(2)" ] || \
	{ install -d "$$(dirname "$(DESTDIR)$(2)")" && ln -sfrv "$(DESTDIR)$(1)" "$(DESTDIR)$(2)"; }
# A link in /sbin may by now belong to another installation.
remove_link = @[ ! "$(DESTDIR)$(1)" -ef "$(DESTDIR)$(2)" ] || rm -v "$(DESTDIR)$(2)"

.PHONY: install uninstall

install: all
	$(call each_file,install_file)
	$(call each_link,install_link)
	@[ "$(HELPERDIR)" -ef /sbin ] || echo "For 'mount -t casfs', install with HELPERDIR=/sbin."

uninstall:
	$(call each_link,remove_link)
	$(call each_file,remove_file)
