# The Java binding, against the volrisk installed in PREFIX. It needs JDK 22 or later.
#
#     make                                                builds $(BUILD)/volrisk.jar
#     make check  PREFIX=DIR
#     make replay PREFIX=DIR SNAPSHOT=FILE RETURNS=FILE
#     make bench  PREFIX=DIR SNAPSHOT=FILE

PREFIX ?= /usr/local
LIBDIR ?= $(dir $(firstword $(wildcard $(PREFIX)/lib*/libvolrisk.so)))
BUILD ?= build
# The folder whose programs and tests are run.
PROGRAMS ?= .
# The first JDK that has java.lang.foreign: JAVA_HOME's, the one on the path, or an installed one.
ifndef JDK
JDK := $(shell for home in "$$JAVA_HOME" "$$(dirname "$$(dirname "$$(readlink -f "$$(command -v javac)")")")" /usr/lib/jvm/*; do \
	grep -qsE '^JAVA_VERSION="(2[2-9]|[3-9][0-9])' "$$home/release" && echo "$$home" && break; done)
endif
BIN = $(or $(JDK),$(error No JDK 22 or later was found: set JAVA_HOME))/bin

JAR = $(BUILD)/volrisk.jar
JAVAC = $(BIN)/javac --release 22 -Xlint:all -Werror
JAVA = $(BIN)/java --enable-native-access=ALL-UNNAMED -Djava.library.path=$(LIBDIR) -cp $(JAR):$(BUILD)/programs

.PHONY: check replay bench clean

$(JAR): $(wildcard src/volrisk/*.java)
	@rm -rf $(BUILD)/classes
	@$(JAVAC) -d $(BUILD)/classes $^
	@echo 'Automatic-Module-Name: volrisk' > $(BUILD)/manifest
	@$(BIN)/jar --create --file $@ --manifest $(BUILD)/manifest -C $(BUILD)/classes .

$(BUILD)/programs: $(JAR) $(wildcard $(PROGRAMS)/programs/*.java $(PROGRAMS)/test/volrisk/*.java)
	@$(JAVAC) -cp $(JAR) -d $@ $(filter %.java,$^)
	@touch $@

check: $(BUILD)/programs
	$(JAVA) -Dvolrisk.header=$(PREFIX)/include/volrisk.h volrisk.Check
	$(JAVA) Example ../../data/ecb_rates.csv

replay: $(BUILD)/programs
	@$(JAVA) Replay "$(SNAPSHOT)" "$(RETURNS)"

bench: $(BUILD)/programs
	@$(JAVA) Bench "$(SNAPSHOT)"

clean:
	rm -rf $(BUILD)
