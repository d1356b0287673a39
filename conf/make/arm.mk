# The unit tests as 32-bit ARM programs under qemu-user. The ARM libraries are unpacked under
# build/, so the machine's own packages stay as they are.

ARM_ROOT := $(abspath $(BUILD))/arm-root
ARM_PKG_CONFIG := PKG_CONFIG_SYSROOT_DIR=$(ARM_ROOT) \
	PKG_CONFIG_LIBDIR=$(ARM_ROOT)/usr/lib/arm-linux-gnueabihf/pkgconfig

# -L alone loses the library folders: qemu does not redirect the loader's statx.
ARM_RUNNER := qemu-arm -L $(ARM_ROOT) \
	-E LD_LIBRARY_PATH=$(ARM_ROOT)/lib/arm-linux-gnueabihf:$(ARM_ROOT)/usr/lib/arm-linux-gnueabihf

.PHONY: test-arm
test-arm: $(ARM_ROOT)/complete ## run the unit tests as 32-bit ARM, under qemu-user
	+@$(ARM_PKG_CONFIG) CK_TIMEOUT_MULTIPLIER=10 $(MAKE) -k all run-unit BUILD=$(BUILD)/arm \
		CC='clang --target=arm-linux-gnueabihf --sysroot=$(ARM_ROOT)' CFLAGS='-O2 -Werror' \
		LDFLAGS=-fuse-ld=lld RUNNER='$(ARM_RUNNER)'

$(ARM_ROOT)/complete: conf/make/arm-root.sh
	sh $< $(ARM_ROOT)
	@touch $@
