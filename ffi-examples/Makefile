# make bench   the cost of a call from each language

ROOT := $(abspath ..)
BUILD ?= $(ROOT)/target/ffi-examples
PREFIX ?= $(BUILD)/prefix

.PHONY: bench bench-c library
bench: bench-c

bench-c: library
	$(CC) -O3 -march=native -Wall -Wextra -I$(PREFIX)/include $(ROOT)/benches/engine_latency.c \
		$(PREFIX)/lib/libvolrisk.a -lm -o $(BUILD)/engine_latency
	$(BUILD)/engine_latency

library:
	cmake -S $(ROOT) -B $(BUILD)/cmake -DCMAKE_INSTALL_LIBDIR=lib -DVOLRISK_CARGO_TARGET_DIR=$(ROOT)/target
	cmake --build $(BUILD)/cmake
	cmake --install $(BUILD)/cmake --prefix $(PREFIX)
