# CMake's other routes: cross-compiling, and the plain Cargo library that Windows and macOS get.

toolchain = --toolchain $(ROOT)/cmake/toolchains/$(1).cmake
AARCH64 := $(call toolchain,aarch64-unknown-linux-gnu)
WINDOWS := $(call toolchain,x86_64-pc-windows-gnu)
PLAIN_OPTIONS := -DVOLRISK_CARGO_TARGET_DIR=$(CARGO_TARGET_DIR) -DVOLRISK_CARGO=$(ROOT)/.ci/unoptimised-cargo
WINE := WINEPATH=$(BUILD)/windows/bin $(ROOT)/.ci/wine
WINDOWS_DLL := -I$(BUILD)/windows/include $(BUILD)/windows/lib/libvolrisk.dll.a

# These fit unoptimised, or under an emulator.
cross-compile without-binutils windows-programs: $(BUILD)/few-prices.csv
cross-compile without-binutils windows-programs: PRICES := $(BUILD)/few-prices.csv
$(BUILD)/few-prices.csv:
	mkdir -p $(BUILD); head -n 500 $(ROOT)/data/ecb_rates.csv >$@

aarch64-library:
	$(call install,cmake-aarch64,$(BUILD)/aarch64,$(AARCH64) $(CMAKE_OPTIONS))

windows-library:
	$(call install,cmake-windows,$(BUILD)/windows,$(WINDOWS) $(PLAIN_OPTIONS))

cross-compile: aarch64-library
	$(OUTSIDE); $(call consume,$(AARCH64) -DCMAKE_PREFIX_PATH=$(BUILD)/aarch64,qemu-aarch64 -L /usr/aarch64-linux-gnu)

# The compiler keeps its assembler and linker, as on macOS.
without-binutils:
	$(OUTSIDE); mkdir bin; \
		for folder in $${PATH//:/ }; do ln -s $$folder/* bin 2>/dev/null || true; done; \
		rm -f bin/{,*-}{objcopy,objdump,readelf,nm}; whole=$$PATH PATH=$$outside/bin; \
		$(call consume,-DSUBDIRECTORY=$(ROOT) -DVOLRISK_INSTALL=ON -DCMAKE_INSTALL_LIBDIR=lib $(PLAIN_OPTIONS) | tee log); \
		grep 'plain Cargo library, since there is no GNU' log; \
		cmake --install build --prefix "$$outside/plain" >/dev/null; \
		if cmake build -DVOLRISK_PROVE_NO_PANIC=ON >log 2>&1; then exit 1; fi; grep 'need a sealed library' log; \
		PATH=$$whole; rm -r build; $(call consume,-DCMAKE_PREFIX_PATH="$$outside/plain"); \
		diff <($(DECLARED)) <(nm --dynamic --defined-only --format=just-symbols plain/lib/libvolrisk.so | sort); \
		$(CC) $(CURDIR)/c/replay.c $$(PKG_CONFIG_PATH=plain/lib/pkgconfig pkg-config --cflags --libs volrisk) -o replay; \
		$(call same-bits,LD_LIBRARY_PATH=plain/lib ./replay $$snapshot $$returns)

# The DLL exports exactly the header's functions, and a project finds it and the static library.
windows-programs: windows-library
	diff <($(DECLARED)) <(x86_64-w64-mingw32-objdump -p $(BUILD)/windows/bin/volrisk.dll | \
		sed -n '/Ordinal\/Name Pointer/,/^$$/s/^\t\[ *[0-9]*\] //p' | sort)
	$(OUTSIDE); $(call consume,$(WINDOWS) -DCMAKE_PREFIX_PATH=$(BUILD)/windows,$(WINE))

windows-cpp: windows-library
	x86_64-w64-mingw32-g++ -std=c++17 $(STRICT) -static cpp/order_gate.cpp $(WINDOWS_DLL) -o $(BUILD)/windows/order_gate.exe
	$(WINE) $(BUILD)/windows/order_gate.exe $(PRICES) | $(EXPECT_REJECTIONS)

bits-windows: windows-library
	x86_64-w64-mingw32-gcc -std=c99 $(STRICT) c/replay.c $(WINDOWS_DLL) -o $(BUILD)/windows/replay.exe
	$(call same-bits,$(WINE) $(BUILD)/windows/replay.exe $$snapshot $$returns | tr -d '\r')
