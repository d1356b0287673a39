# busdeck. `make setup demo` runs it, `make setup test` tests it; `make help` lists the rest.

VERSION := 1.0.0
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

ALL_CORES := -j$(shell nproc 2>/dev/null || echo 1)

# `setup` must finish before the other goals look for what it installs, also under -j.
ifneq ($(filter setup,$(MAKECMDGOALS)),)
AFTER_SETUP := $(filter-out setup,$(MAKECMDGOALS))
.PHONY: setup $(AFTER_SETUP)
setup:
	sh conf/make/setup.sh $(AFTER_SETUP)
	$(if $(AFTER_SETUP),+$(MAKE) --no-print-directory \
		$(if $(filter -j%,$(MAKEFLAGS)),,$(ALL_CORES)) $(AFTER_SETUP))
$(AFTER_SETUP): setup
	@:
else

ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += $(ALL_CORES)
endif
MAKEFLAGS += --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:

PACKAGES := panelw ncursesw libserialport libcjson
WARNINGS := -Wall -Wextra -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wno-missing-field-initializers
OWN_CPPFLAGS := -Isrc -I. -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 \
	-D_TIME_BITS=64 -DBUSDECK_VERSION='"$(VERSION)"' \
	$(filter-out -D_%,$(shell $(PKG_CONFIG) --cflags $(PACKAGES) 2>/dev/null))
LIBS := $(shell $(PKG_CONFIG) --libs $(PACKAGES) 2>/dev/null) -liniparser -lm
COMPILE = $(CC) -std=c11 $(OWN_CPPFLAGS) $(CPPFLAGS) $(WARNINGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) -Wl,--as-needed $(LDFLAGS)

MAINS := src/main.c src/sim/main.c
SOURCES := $(filter-out $(MAINS),$(sort $(wildcard src/*/*.c ui/*.c ui/*/*.c protocols/*.c protocols/*/*.c)))
BUILTIN := $(sort $(wildcard conf/demo.ini conf/profiles/*.ini))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/builtin.o

.PHONY: all demo clean help packages
all: $(BUILD)/busdeck $(BUILD)/busdeck-sim ## build both programs

demo: all ## run the console on a simulated site
	$(BUILD)/busdeck --demo

clean: ## remove what was built
	rm -rf $(BUILD)

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile conf/make/*.mk | expand -t 14

packages:
	@CC='$(CC) $(CPPFLAGS)' PKG_CONFIG='$(PKG_CONFIG)' sh conf/make/missing.sh

$(BUILD)/busdeck: $(BUILD)/src/main.o $(BUILD)/libbusdeck.a
	@echo "LD $@"
	@$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/busdeck-sim: $(BUILD)/src/sim/main.o $(BUILD)/libbusdeck.a
	@echo "LD $@"
	@$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libbusdeck.a: $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/%.o: %.c | packages
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(COMPILE) -MMD -MP -c -o $@ $<

$(BUILD)/builtin.c: $(BUILTIN) conf/profiles conf/make/embed.sh
	@mkdir -p $(@D)
	@sh conf/make/embed.sh $(BUILTIN) >$@

$(BUILD)/builtin.o: $(BUILD)/builtin.c | packages
	@$(COMPILE) -c -o $@ $<

include $(sort $(wildcard conf/make/*.mk))
-include $(wildcard $(BUILD)/src/*.d $(BUILD)/src/*/*.d $(BUILD)/ui/*.d $(BUILD)/ui/*/*.d \
	$(BUILD)/protocols/*.d $(BUILD)/protocols/*/*.d $(BUILD)/tests/*/*.d)

endif
