# make check   builds and runs every host; each name in CHECKS is also a target of its own
# make bench   prints the cost of a call from each language
#
# .ci/install-host-tools installs the compilers and emulators. Set PROVE= to build without the
# proof that nothing panics, which not every version of the compiler need pass.

SHELL := bash
.SHELLFLAGS := -euo pipefail -c

ROOT := $(abspath ..)
export CARGO_TARGET_DIR ?= $(ROOT)/target
BUILD ?= $(CARGO_TARGET_DIR)/ffi-examples
PROVE ?= 1
PREFIX := $(BUILD)/prefix
PRICES := $(ROOT)/data/ecb_rates.csv
RETURNS := $(BUILD)/returns.f64

STRICT := -Wall -Wextra -pedantic -Wshadow -Wconversion -Werror -I$(PREFIX)/include
SANITIZE := -g -fsanitize=address,undefined -fno-sanitize-recover=all
C99 := $(CC) -std=c99 $(STRICT)
CXX17 := $(CXX) -std=c++17 -fno-exceptions -fno-rtti $(STRICT)
STATIC := $(PREFIX)/lib/libvolrisk.a
QUIET_MAKE := $(MAKE) -s --no-print-directory
FIRMWARE := $(QUIET_MAKE) -C embedded BUILD=$(BUILD) PROVE=$(PROVE) RETURNS=$(RETURNS)
# Cargo and CMake share one build of the library between the installation and its consumers.
CMAKE_OPTIONS := -DVOLRISK_CARGO_TARGET_DIR=$(CARGO_TARGET_DIR) -DVOLRISK_PROVE_NO_PANIC=$(if $(PROVE),ON,OFF)

CHECKS := build-script headers symbols libm fp-traps gc-sections \
	pkg-config lib64 find-package add-subdirectory fetch-content fetch-git cross-compile \
	c-example cpp-tests cpp-example latency-agrees go-tests java-tests java-maven \
	bits-c bits-cpp bits-go bits-java bits-nehalem bits-haswell bits-aarch64 bits-cortex-m4 bits-rv32 \
	factor-cortex-m4 factor-refused general-cortex-m4 general-refused fit-cortex-m4 \
	survey-largest survey-nehalem survey-haswell survey-aarch64 survey-cortex-m4 \
	release-c release-cpp release-go release-java release-firmware \
	without-binutils windows-programs windows-cpp bits-windows

.PHONY: check bench bench-c bench-threads library aarch64-library windows-library firmware-libraries references $(CHECKS)

# The prerequisites are made once here, and taken as they are by each check. Optimising a library
# takes one core, so two are built at a time.
check:
	@$(MAKE) -j2 --output-sync=target library firmware-libraries
	-@$(MAKE) aarch64-library
	@$(MAKE) references
	@MAKE='$(MAKE)' READY=1 checks/run $(BUILD)/logs $(CHECKS)

ifndef READY
$(CHECKS): library references
endif

# $(call install,FOLDER,PREFIX,OPTIONS) builds in $(BUILD)/FOLDER. Other checks may ask for it meanwhile.
install = mkdir -p $(BUILD)/$(1); exec 9>$(BUILD)/$(1)/lock; flock 9; \
	cmake -S $(ROOT) -B $(BUILD)/$(1) -DCMAKE_INSTALL_LIBDIR=lib $(3) --log-level=WARNING; \
	cmake --build $(BUILD)/$(1); cmake --install $(BUILD)/$(1) --prefix $(2) >/dev/null

library:
	$(call install,cmake,$(PREFIX),$(CMAKE_OPTIONS))

# A failure is left for the check that needs the library to report.
firmware-libraries:
	-$(FIRMWARE) -j1 -k engine-library factor-library general-library full-library
	-$(FIRMWARE) -j1 engine-library BOARD=rv32

include checks/installation.mk checks/bits.mk checks/release.mk checks/platforms.mk

c-example:
	$(C99) $(SANITIZE) c/risk.c $(STATIC) -o $(BUILD)/risk
	$(BUILD)/risk $(PRICES) | $(EXPECT_RISK)

cpp-tests:
	$(CXX17) $(SANITIZE) cpp/tests.cpp $(STATIC) -pthread -o $(BUILD)/cpp-tests
	$(BUILD)/cpp-tests $(PRICES)

cpp-example:
	cmake -S cpp -B $(BUILD)/cpp -DCMAKE_PREFIX_PATH=$(PREFIX) -DCMAKE_CXX_FLAGS='$(STRICT) $(SANITIZE)'
	cmake --build $(BUILD)/cpp
	$(BUILD)/cpp/order_gate $(PRICES) | $(EXPECT_REJECTIONS)

go-tests java-tests: %-tests:
	$(MAKE) -C $* check PREFIX=$(PREFIX)

java-maven:
	$(MAKE) -C java check-maven PREFIX=$(PREFIX)

define build-latency
$(CC) -O3 -march=native $(STRICT) $(ROOT)/benches/engine_latency.c $(STATIC) -lm -o $(BUILD)/engine_latency
endef

latency-agrees:
	$(build-latency)
	$(BUILD)/engine_latency --verify
	$(CXX17) -fopenmp -fsyntax-only $(ROOT)/benches/threads.cpp

bench-c: library
	@$(build-latency)
	@$(BUILD)/engine_latency

bench-threads: library
	@$(CXX17) -O2 -fopenmp $(ROOT)/benches/threads.cpp $(STATIC) -o $(BUILD)/threads
	@$(BUILD)/threads $(DATA)

bench: bench-c
	@$(CXX17) -O2 cpp/bench.cpp $(STATIC) -o $(BUILD)/cpp-bench
	@cd $(BUILD) && ./cpp-bench
	@for host in go java; do for assets in 30 100; do \
		$(QUIET_MAKE) -C $$host bench PREFIX=$(PREFIX) SNAPSHOT=$(BUILD)/$$assets.snapshot; \
	done; done
