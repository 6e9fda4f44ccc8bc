# Firmware for QEMU's Cortex-M4 and RV32 boards, with no C library and no heap.
#
#     make stream BOARD=rv32 SNAPSHOT=model.snapshot RETURNS=returns.f64
#     make stream-factor SNAPSHOT=factor.snapshot RETURNS=factor.f64
#     make stream-general SNAPSHOT=general.snapshot RETURNS=returns.f64
#     make fit RETURNS=returns.f64
#
# A link or a run fails if the firmware is over its budget.

BOARD ?= cortex-m4
ROOT := $(abspath ../..)
BUILD ?= $(ROOT)/target/ffi-examples
OUT := $(BUILD)/$(BOARD)

ifeq ($(BOARD),cortex-m4)
TARGET := thumbv7em-none-eabihf
CROSS_CC := arm-none-eabi-gcc
MACHINE := -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16
QEMU := qemu-system-arm -M mps2-an386
else ifeq ($(BOARD),rv32)
TARGET := riscv32imac-unknown-none-elf
CROSS_CC := riscv64-unknown-elf-gcc
MACHINE := -march=rv32imac -mabi=ilp32
QEMU := qemu-system-riscv32 -M virt -bios none
else
$(error BOARD must be cortex-m4 or rv32)
endif

stream: FLASH := 64K
stream: RAM := 8K
stream-factor: FLASH := 96K
stream-factor: RAM := 32K
stream-factor: SIZES := -DASSETS=20 -DENGINE_BYTES=24576
stream-general: FLASH := 128K
stream-general: RAM := 192K
stream-general: SIZES := -DASSETS=8 -DENGINE_BYTES=163840
fit: FLASH := 1M
fit: RAM := 128K
survey: FLASH := 4M
survey: RAM := 4M

FLAGS := $(MACHINE) -std=gnu99 -Os -Wall -Wextra -Werror -ffreestanding -nostdlib \
	-fno-tree-loop-distribute-patterns -ffunction-sections -fdata-sections -I$(ROOT)/include \
	-T boards/$(BOARD).ld -Wl,--gc-sections,-z,noexecstack

.PHONY: stream stream-factor stream-general fit survey engine-library factor-library general-library full-library
stream: LIBRARY := engine
stream-factor: LIBRARY := factor
stream-general: LIBRARY := general
fit survey: LIBRARY := full
stream: engine-library
stream-factor: factor-library
stream-general: general-library
fit survey: full-library

stream stream-factor stream-general fit survey:
	@$(CROSS_CC) $(FLAGS) -DSNAPSHOT='"$(SNAPSHOT)"' -Wl,--defsym=flash_budget=$(FLASH),--defsym=ram_budget=$(RAM) \
		$(SIZES) $(firstword $(subst -, ,$@)).c report.c boards/bare.c boards/$(BOARD).c $(OUT)/$(LIBRARY)/libvolrisk.a -lgcc -o $(OUT)/$@.elf
	@timeout 1200 $(QEMU) -display none -monitor none -serial none -nic none \
		-semihosting-config enable=on,arg=$(RETURNS) -kernel $(OUT)/$@.elf

engine-library: OPTIONS := --engine-only
factor-library: OPTIONS := --engine-only --with factor
general-library: OPTIONS := --engine-only --with general
engine-library factor-library general-library full-library: %-library:
	@CC=$(CROSS_CC) $(ROOT)/tools/build-c-library.sh --target $(TARGET) $(OPTIONS) $(if $(PROVE),--prove) $(OUT)/$* >&2
