# The fuzz targets, in one program that clang builds with libFuzzer, ASan and UBSan.
# T picks targets by a part of their name: make fuzz T=modbus FUZZ_SECONDS=60

FUZZ_SECONDS := 300
FUZZED := $(BUILD)/fuzz
FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*$(T)*.c))
IN_FUZZED = $(MAKE) BUILD=$(FUZZED) CC=clang CFLAGS='-O1 -gline-tables-only -fno-omit-frame-pointer \
	-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all'

FUZZ_SOURCES := $(wildcard tests/fuzz/*.c) ui/recent.c $(filter-out ui/% src/cli/%,$(SOURCES))
KEPT_FROM_FUZZER := file_read file_replace connection_open connection_close connection_write

.PHONY: fuzz test-fuzz run-fuzz
fuzz: ## fuzz every parser for FUZZ_SECONDS (300) each, adding to the corpus in build/
	+@$(IN_FUZZED) run-fuzz CORPUS=$(FUZZED)/corpus FUZZ_SECONDS=$(FUZZ_SECONDS)

# From the seeds alone and with one random seed, so that each run tries much the same inputs.
test-fuzz: ## fuzz every parser for a moment
	@rm -rf $(FUZZED)/brief
	+@$(IN_FUZZED) run-fuzz CORPUS=$(FUZZED)/brief FUZZ_SECONDS=2 FUZZ_FLAGS=-seed=1

run-fuzz: $(FUZZ_TARGETS:%=fuzz-%)

# The time-out only ends a hang. Given a file in place of the folder, the program runs that input.
fuzz-%: $(BUILD)/fuzzer
	@mkdir -p $(CORPUS)/$*
	@$< --target=$* --sow=$(CORPUS)/$* -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=60 \
		-artifact_prefix=$(BUILD)/$*- $(FUZZ_FLAGS) $(CORPUS)/$* >$(CORPUS)/$*.log 2>&1 || \
		{ grep -v '^#[0-9]' $(CORPUS)/$*.log | tail -n 80; exit 1; }
	@sed -n 's/^Done /fuzz $*: /p' $(CORPUS)/$*.log

$(BUILD)/fuzzer: $(FUZZ_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/builtin.o
	@echo "LD $@"
	@$(LINK) -fsanitize=fuzzer -no-pie $(KEPT_FROM_FUZZER:%=-Wl,--wrap=%) -o $@ $^ $(LIBS)
