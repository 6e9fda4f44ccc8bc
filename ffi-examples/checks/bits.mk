# One snapshot and one stream of returns give the same bits on every host, and so does a fit on
# the portable path. The references are Rust's replay, and this machine's fits.

SNAPSHOTS := $(BUILD)/t.snapshot $(BUILD)/skew-t.snapshot
FACTOR_SNAPSHOT := $(BUILD)/factor.snapshot
GENERAL_SNAPSHOT := $(BUILD)/general.snapshot
FACTOR_RETURNS := $(BUILD)/factor.f64
AARCH64_CC := aarch64-linux-gnu-gcc
AARCH64_STATIC := $(BUILD)/aarch64/lib/libvolrisk.a
nehalem := qemu-x86_64 -cpu Nehalem
haswell := qemu-x86_64 -cpu Haswell

# $(call on-linux,COMPILER,LIBRARY,PROGRAM,OUTPUT) builds a firmware program for Linux. Lazy binding
# would add the dynamic linker's frames to its stack.
on-linux = $(1) -O2 -Wall -Wextra -Werror -I$(PREFIX)/include embedded/$(3).c embedded/report.c \
	embedded/boards/linux.c $(2) -Wl,-z,now -o $(BUILD)/$(4)

references: library
	cd $(ROOT) && cargo build --locked --all-features --example replay --example replay_inputs
	$(CARGO_TARGET_DIR)/debug/examples/replay_inputs $(BUILD)
	$(call each-model,$(CARGO_TARGET_DIR)/debug/examples/replay $$snapshot $$returns >$$snapshot.bits; \
		test $$(sort -u $$snapshot.bits | wc -l) = 500)
	$(CC) -O2 -I$(PREFIX)/include c/replay.c $(STATIC) -o $(BUILD)/replay
	$(call on-linux,$(CC),$(STATIC),fit,fit)
	$(call on-linux,$(CC),$(STATIC),survey,survey)
	$(BUILD)/fit <$(RETURNS) >$(BUILD)/fit.bits
	$(BUILD)/survey <$(RETURNS) >$(BUILD)/survey.bits

# These run a command for each $$snapshot, with its $$returns.
each-dcc = returns=$(RETURNS); for snapshot in $(SNAPSHOTS); do $(1); done
the-factor = returns=$(FACTOR_RETURNS) snapshot=$(FACTOR_SNAPSHOT); $(1)
the-general = returns=$(RETURNS) snapshot=$(GENERAL_SNAPSHOT); $(1)
each-model = $(call each-dcc,$(1)); $(call the-factor,$(1)); $(call the-general,$(1))
MATCHES := cmp - $$snapshot.bits
same-bits = $(call each-model,$(1) | $(MATCHES))

bits-c:
	$(C99) $(SANITIZE) c/replay.c -L$(PREFIX)/lib -Wl,-rpath,$(PREFIX)/lib -lvolrisk -o $(BUILD)/replay-c
	$(call same-bits,$(BUILD)/replay-c $$snapshot $$returns)

bits-cpp:
	$(CXX17) $(SANITIZE) cpp/replay.cpp $(STATIC) -o $(BUILD)/replay-cpp
	$(call same-bits,$(BUILD)/replay-cpp $$snapshot $$returns)

bits-go bits-java: bits-%:
	$(call same-bits,$(QUIET_MAKE) -C $* replay PREFIX=$(PREFIX) SNAPSHOT=$$snapshot RETURNS=$$returns)

bits-nehalem bits-haswell: bits-%:
	$(call same-bits,$($*) $(BUILD)/replay $$snapshot $$returns)

bits-aarch64: aarch64-library
	$(AARCH64_CC) -static -I$(PREFIX)/include c/replay.c $(AARCH64_STATIC) -o $(BUILD)/aarch64/replay
	$(call same-bits,qemu-aarch64 $(BUILD)/aarch64/replay $$snapshot $$returns)

bits-cortex-m4 bits-rv32: bits-%:
	$(call each-dcc,$(FIRMWARE) stream BOARD=$* SNAPSHOT=$$snapshot | $(MATCHES))

factor-cortex-m4 general-cortex-m4: %-cortex-m4:
	$(call the-$*,$(FIRMWARE) stream-$* SNAPSHOT=$$snapshot RETURNS=$$returns | $(MATCHES))

# The same firmware, on the library that leaves the family out.
factor-refused general-refused: %-refused:
	$(FIRMWARE) engine-library
	$(call the-$*,if $(FIRMWARE) -o $*-library stream-$* LIBRARY=engine SNAPSHOT=$$snapshot 2>$(BUILD)/$@.txt; then exit 1; fi)
	grep 'leaves out the $* .*model' $(BUILD)/$@.txt

fit-cortex-m4:
	$(FIRMWARE) fit | cmp - $(BUILD)/fit.bits

# $(call same-survey,COMMAND,CODE) also checks that this VR_INSTRUCTIONS_ code was the one chosen.
same-survey = { $(1) <$(RETURNS) 2>&1 >$(BUILD)/$@.bits; } | grep -v '^flash' | tee $(BUILD)/$@.txt; \
	grep -qx 'fastest instruction set: $(2)' $(BUILD)/$@.txt; cmp $(BUILD)/$@.bits $(BUILD)/survey.bits

survey-largest:
	$(call on-linux,$(CC) -DLAGS=4,$(STATIC),survey,survey-largest)
	$(BUILD)/survey-largest <$(RETURNS)

survey-nehalem:
	$(call same-survey,$(nehalem) $(BUILD)/survey,1)

survey-haswell:
	$(call same-survey,$(haswell) $(BUILD)/survey,2)

survey-aarch64: aarch64-library
	$(call on-linux,$(AARCH64_CC) -static,$(AARCH64_STATIC),survey,aarch64/survey)
	$(call same-survey,qemu-aarch64 $(BUILD)/aarch64/survey,4)

survey-cortex-m4:
	$(call same-survey,$(FIRMWARE) survey,1)
