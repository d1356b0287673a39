# The benchmarks, on the ordinary build. T picks some by a part of their name: make bench T=scan

BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/bench_*$(T)*.c))

.PHONY: bench
bench: all peers $(BENCH_PROGRAMS) ## measure speed and memory against their targets
	@BUSDECK_BUILD=$(BUILD) $(PYTHON) -B tests/bench/table.py $(BENCH_PROGRAMS) \
		$(wildcard tests/bench/bench_*$(T)*.py)

$(BENCH_PROGRAMS): %: %.o $(BUILD)/tests/bench/simulated.o $(BUILD)/libbusdeck.a
	@$(LINK) -o $@ $^ $(LIBS)
