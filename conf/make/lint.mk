# The checks of style and types. F narrows them to a folder: make lint F=protocols/modbus

F := src ui protocols tests conf man .ci
FIND = $(sort $(shell find $(wildcard $(F)) -type f \( $(1) \)))
C_FILES = $(call FIND,-name '*.c')
C_AND_HEADERS = $(call FIND,-name '*.[ch]')
SHELL_FILES = $(call FIND,-name '*.sh' -o -name '*.bash' -o -path .ci/run)
PYTHON_FILES = $(call FIND,-name '*.py')
TYPED_PYTHON = $(filter-out tests/%,$(PYTHON_FILES))
MAN_PAGES = $(call FIND,-name '*.[157]')
WITH = $(if $(2),$(1) $(2))

# The analyser follows fewer paths than by default, so that the whole tree takes minutes.
ANALYSER := -Xclang -analyzer-config -Xclang max-nodes=12000

.PHONY: lint lint-all lint-text lint-cppcheck format
lint: ## check format, types, includes, scripts and the manual
	+@$(MAKE) -k lint-all

ifneq ($(filter lint-all,$(MAKECMDGOALS)),)
lint-all: lint-text lint-cppcheck $(C_FILES:%.c=$(BUILD)/lint/%.ok)
-include $(C_FILES:%.c=$(BUILD)/lint/%.d)
endif

lint-text:
	@$(call WITH,clang-format --dry-run --Werror,$(C_AND_HEADERS))
	@sh conf/make/includes.sh
	@$(call WITH,shellcheck,$(SHELL_FILES))
	@$(call WITH,flake8,$(PYTHON_FILES))
	@$(call WITH,mypy --strict --ignore-missing-imports --cache-dir=$(BUILD)/mypy,$(TYPED_PYTHON))
	@$(call WITH,mandoc -Tlint -Wwarning,$(MAN_PAGES))

# readdir() is safe, as there is one thread.
lint-cppcheck:
	@$(call WITH,cppcheck --quiet --std=c11 --enable=warning --enable=portability \
		--enable=performance --error-exitcode=1 --inline-suppr --library=posix -Isrc -I. \
		--suppress=readdirCalled \
		-DBUSDECK_VERSION='"0"' -D__linux__ '-DSTART_TEST(name)=static void name(int _i)' \
		-DEND_TEST=,$(C_FILES))

# gcc checks the types here, and clang does inside clang-tidy.
$(BUILD)/lint/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	@$(COMPILE) -Werror -fsyntax-only -MMD -MP -MT $@ -MF $(@:.ok=.d) $<
	@clang-tidy --quiet --checks='clang-diagnostic-*' $< -- -std=c11 $(OWN_CPPFLAGS) $(WARNINGS) \
		$(ANALYSER) 2>$@.log || { cat $@.log; exit 1; }
	@touch $@

format: ## lay out the C sources
	@$(call WITH,clang-format -i,$(C_AND_HEADERS))
