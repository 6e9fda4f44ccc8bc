# The release's own programs, unchanged. Each is built twice: as a user who upgrades only the library
# has it, with the release's headers or binding, and as one who upgrades everything.

RELEASE := $(CARGO_TARGET_DIR)/release-guard/source
OLD := $(RELEASE)/ffi-examples
OLD_BUILD := $(BUILD)/release

$(filter release-%,$(CHECKS)): release-source
.PHONY: release-source
release-source:
	$(ROOT)/tests/release/extract $(RELEASE)
	mkdir -p $(OLD_BUILD)

EACH_HEADERS := for headers in $(RELEASE)/include $(PREFIX)/include
SHARED := -L$(PREFIX)/lib -Wl,-rpath,$(PREFIX)/lib,-z,now -lvolrisk

release-c:
	$(ROOT)/tools/check-abi.py --baseline $(RELEASE)/tests/abi/baseline.txt
	cd $(OLD_BUILD); $(EACH_HEADERS); do \
		$(CC) -I$$headers $(OLD)/c/risk.c $(SHARED) -o risk; ./risk $(PRICES) | $(EXPECT_RISK); \
		$(CC) -I$$headers $(OLD)/c/replay.c $(SHARED) -o replay; \
		$(call same-bits,./replay $$snapshot $$returns); \
		for program in fit survey; do \
			$(CC) -O2 -I$$headers $(OLD)/embedded/{$$program.c,report.c,boards/linux.c} $(SHARED) -o $$program; \
			./$$program <$(RETURNS); \
		done; \
	done

release-cpp:
	cd $(OLD_BUILD); $(EACH_HEADERS); do \
		for program in tests order_gate; do \
			$(CXX) -std=c++17 -I$$headers $(OLD)/cpp/$$program.cpp $(SHARED) -pthread -o $$program; \
			./$$program $(PRICES); \
		done; \
		$(CXX) -std=c++17 -I$$headers -fsyntax-only $(OLD)/cpp/{replay,bench}.cpp; \
	done

release-go:
	$(MAKE) -C $(OLD)/go check PREFIX=$(PREFIX)
	rm -rf $(OLD_BUILD)/go; cp -r go $(OLD_BUILD); cd $(OLD_BUILD)/go; \
		rm -r cmd *_test.go; cp -r $(OLD)/go/{cmd,*_test.go} .
	$(MAKE) -C $(OLD_BUILD)/go test PREFIX=$(PREFIX)

# The release's tests compare its binding with its own header, whose structs may since have grown.
release-java:
	rm -rf $(OLD_BUILD)/prefix; mkdir $(OLD_BUILD)/prefix; ln -s $(RELEASE)/include $(PREFIX)/lib $(OLD_BUILD)/prefix
	$(MAKE) -C $(OLD)/java check PREFIX=$(OLD_BUILD)/prefix BUILD=$(OLD_BUILD)/old-java
	$(MAKE) -C java check PREFIX=$(PREFIX) BUILD=$(OLD_BUILD)/new-java PROGRAMS=$(OLD)/java

# With its own buffers and budgets.
release-firmware:
	$(FIRMWARE) engine-library
	$(call each-dcc,$(QUIET_MAKE) -C $(OLD)/embedded -o engine-library stream BUILD=$(BUILD) \
		RETURNS=$$returns SNAPSHOT=$$snapshot | $(MATCHES))
