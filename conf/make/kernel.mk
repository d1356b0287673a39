# busdeck on Linux's real serial drivers, in a virtual machine. Ptys never reach libserialport.

KERNEL := $(BUILD)/kernel

.PHONY: test-kernel
test-kernel: ## test real serial drivers under QEMU; installs what it needs
	@sh conf/make/setup.sh test-kernel
	+@$(MAKE) $(KERNEL)/vmlinuz
	+@$(IN_CHECKED) all
	BUSDECK_BUILD=$(CHECKED) BUSDECK_KERNEL=$(KERNEL) PYTHONPATH=tests/e2e $(PYTHON) -B -m pytest -q \
		-p no:cacheprovider tests/kernel

$(KERNEL)/vmlinuz: tests/kernel/fetch-kernel.sh
	sh $< $(@D)
