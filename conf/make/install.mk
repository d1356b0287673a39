# Installing, the source tarball and the Debian package.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
BASH_COMPLETIONS ?= $(DATADIR)/bash-completion/completions
ZSH_COMPLETIONS ?= $(DATADIR)/zsh/site-functions
INSTALL ?= install

# Each line is: $(call ACTION,mode,folder,files). Installing and removing walk this one list.
define INSTALLED
$(call $(1),755,$(BINDIR),$(BUILD)/busdeck $(BUILD)/busdeck-sim)
$(call $(1),644,$(MANDIR)/man1,$(wildcard man/*.1))
$(call $(1),644,$(MANDIR)/man5,$(wildcard man/*.5))
$(call $(1),644,$(MANDIR)/man7,$(wildcard man/*.7))
$(call $(1),644,$(DATADIR)/busdeck/profiles,$(wildcard conf/profiles/*.ini))
$(call $(1),644,$(DATADIR)/busdeck/examples,$(wildcard conf/*.ini conf/packaging/*.rules))
$(call $(1),644,$(DATADIR)/doc/busdeck,$(wildcard README.md))
$(call $(1),644,$(BASH_COMPLETIONS),$(BUILD)/completion/busdeck)
$(call $(1),644,$(ZSH_COMPLETIONS),$(BUILD)/completion/_busdeck)
endef

# A folder that exists keeps its mode, which `install -d` would reset.
PUT = $(if $(3),umask 022 && mkdir -p '$(DESTDIR)$(2)' && $(INSTALL) -m $(1) $(3) '$(DESTDIR)$(2)')
REMOVE = $(if $(3),rm -f $(foreach file,$(notdir $(3)),'$(DESTDIR)$(2)/$(file)'))
OWN_FOLDERS := busdeck/profiles busdeck/examples busdeck doc/busdeck

TARBALL := $(BUILD)/busdeck-$(VERSION).tar.gz
SHIPPED := $(wildcard Makefile README.md src ui protocols conf tests man .ci .clang-format \
	.clang-tidy .flake8 .gitignore)

.PHONY: install uninstall dist deb
install: all $(BUILD)/completion/busdeck $(BUILD)/completion/_busdeck ## install under DESTDIR and PREFIX
	@$(call INSTALLED,PUT)
	@echo "Installed under $(DESTDIR)$(PREFIX)"

uninstall: ## remove what was installed
	@$(call INSTALLED,REMOVE)
	@rmdir $(foreach folder,$(OWN_FOLDERS),'$(DESTDIR)$(DATADIR)/$(folder)') 2>/dev/null || true

# Both shells get their words from the same function, in front of their own few lines.
$(BUILD)/completion/busdeck: conf/packaging/words.bash conf/packaging/completion.bash
	@mkdir -p $(@D)
	@cat $^ >$@

$(BUILD)/completion/_busdeck: conf/packaging/words.bash conf/packaging/completion.zsh
	@mkdir -p $(@D)
	@{ echo '#compdef busdeck'; cat $^; } >$@

dist: ## make the source tarball
	@mkdir -p $(BUILD)
	@tar -czf $(TARBALL) --sort=name --owner=0 --group=0 --numeric-owner --mode=go=rX \
		--exclude=__pycache__ --transform='s,^,busdeck-$(VERSION)/,S' $(SHIPPED)
	@echo $(TARBALL)

deb: all ## make the Debian package
	@rm -rf $(BUILD)/deb
	+@$(MAKE) install DESTDIR=$(BUILD)/deb/debian/busdeck PREFIX=/usr \
		ZSH_COMPLETIONS=/usr/share/zsh/vendor-completions >/dev/null
	@sh conf/packaging/deb.sh $(BUILD)/deb $(VERSION) $(BUILD)
