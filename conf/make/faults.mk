# The long forms of two unit tests, on the ordinary build.

# P picks one protocol: make faults P=mate SEED=7
EXCHANGES := 1000000
SEED := 1
DAYS := 7

.PHONY: faults soak
faults: $(BUILD)/tests/unit/test_faults ## run every driver through a million faulty exchanges
	@CK_TIMEOUT_MULTIPLIER=20 FAULT_EXCHANGES=$(EXCHANGES) FAULT_SEED=$(SEED) FAULT_PROTOCOL=$(P) $<

soak: $(BUILD)/tests/unit/test_soak ## run the demo site for a week of bus time
	@CK_TIMEOUT_MULTIPLIER=20 SOAK_DAYS=$(DAYS) $<
