# The tests. They run against a second build, under ASan and UBSan.

PYTHON := /usr/bin/python3
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
CHECKED := $(BUILD)/checked
IN_CHECKED = $(MAKE) BUILD=$(CHECKED) CFLAGS='$(SANITIZE)'

# T picks tests by a part of their file's name: make test-unit T=guard
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*$(T)*.c))
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
PEERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/peers/*.c))

.PHONY: test test-unit test-e2e unit-programs run-unit peers
test: ## run the unit tests, a few seconds of fuzzing, and the end-to-end tests
	+@$(MAKE) test-unit
	+@$(MAKE) test-fuzz
	+@$(MAKE) test-e2e

test-unit: ## run the unit tests
	+@$(IN_CHECKED) run-unit

test-e2e: ## run the end-to-end tests
	+@$(IN_CHECKED) all peers
	BUSDECK_BUILD=$(CHECKED) $(PYTHON) -m pytest -q -rs -n 4 -p no:cacheprovider \
		$(wildcard tests/e2e/test_*$(T)*.py)

peers: $(PEERS)
unit-programs: $(UNIT_TESTS)
run-unit: $(UNIT_TESTS:%=%.run)

# RUNNER is an emulator for a cross build.
$(BUILD)/tests/unit/%.run: $(BUILD)/tests/unit/%
	@$(RUNNER) $< >$<.log 2>&1; status=$$?; cat $<.log; exit $$status

$(UNIT_TESTS): %: %.o $(BUILD)/libsupport.a $(BUILD)/libbusdeck.a
	@$(LINK) -o $@ $^ $(LIBS) $(shell $(PKG_CONFIG) --libs check)

$(BUILD)/libsupport.a: $(SUPPORT)
	@rm -f $@
	@$(AR) qcs $@ $^

$(PEERS): %: %.o
	@$(LINK) -o $@ $^ -lmodbus
