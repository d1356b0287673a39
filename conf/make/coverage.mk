# What the tests leave untried, from a third build, under gcov. E2E=no runs the unit tests alone.

E2E := yes
LEAST_LINES := 90
COVERED := $(BUILD)/coverage
IN_COVERED = $(MAKE) BUILD=$(COVERED) CFLAGS='-O0 --coverage'
COVERED_FOLDERS := protocols/ src/bus/ src/model/
COVERAGE_OF = gcovr --add-tracefile $(COVERED)/counts.json --filter

.PHONY: coverage coverage-report
coverage: ## run the tests under gcov, and name the lines and guard branches they miss
	+@$(IN_COVERED) all peers unit-programs
	@find $(COVERED) -name '*.gcda' -delete
	+@$(IN_COVERED) run-unit
ifneq ($(E2E),no)
	BUSDECK_BUILD=$(COVERED) $(PYTHON) -m pytest -q -rs -n 4 -p no:cacheprovider \
		$(wildcard tests/e2e/test_*$(T)*.py)
endif
	+@$(MAKE) coverage-report

# The tables come first, so that the figures end the output. gcov gives a few calls and branches a
# negative count, which gcovr cannot parse.
coverage-report:
	@gcovr --root . $(COVERED_FOLDERS:%=--filter %) --json $(COVERED)/counts.json \
		--gcov-ignore-parse-errors $(COVERED_FOLDERS:%=$(COVERED)/%)
	@status=0; figures=; \
	judge() { \
		what=$$1 files=$$2; shift 2; \
		verdict=; $(COVERAGE_OF) "$$files" --print-summary "$$@" >$(COVERED)/table || \
			{ status=1; verdict=', too few'; }; \
		grep -vE ' 100% *$$|^(lines|functions|branches):' $(COVERED)/table; \
		figures="$$figures$$files $$(grep "^$$what:" $(COVERED)/table)$$verdict\n"; \
	}; \
	for folder in $(COVERED_FOLDERS); do judge lines $$folder --fail-under-line $(LEAST_LINES); done; \
	judge branches src/bus/guard --branches --fail-under-branch 100; \
	printf %b "$$figures"; exit $$status
