# The Java binding, against the volrisk installed in PREFIX. It needs JDK 22 or later.
#
#     make          PREFIX=DIR    builds $(BUILD)/volrisk.jar, which carries PREFIX's library if there is one
#     make packages PREFIX=DIR    adds the jars of sources and Javadoc, and the POM
#     make check    PREFIX=DIR
#     make replay   PREFIX=DIR SNAPSHOT=FILE RETURNS=FILE
#     make bench    PREFIX=DIR SNAPSHOT=FILE

PREFIX ?= /usr/local
LIBDIR ?= $(dir $(firstword $(wildcard $(PREFIX)/lib*/libvolrisk.so $(PREFIX)/lib/libvolrisk.dylib)))
HOST := $(subst darwin,macos,$(shell uname -s | tr A-Z a-z))-$(subst arm64,aarch64,$(shell uname -m))
# The libraries to carry, each as PLATFORM=FILE. Library.java names the platforms.
NATIVE ?= $(addprefix $(HOST)=,$(wildcard $(LIBDIR)/libvolrisk.so $(LIBDIR)/libvolrisk.dylib))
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
RUN = $(BIN)/java --enable-native-access=ALL-UNNAMED
JAVA = $(RUN) -cp $(JAR):$(BUILD)/programs
SOURCES = $(wildcard src/volrisk/*.java)
LICENCES = ../../LICENSE-APACHE ../../LICENSE-MIT
PRICES = ../../data/ecb_rates.csv

.PHONY: jar packages check check-loading check-maven replay bench jdk clean always

jar: $(JAR)

# It changes only when the libraries do, whatever their times.
$(BUILD)/native.cksum: always
	@mkdir -p $(BUILD)
	@{ echo $(NATIVE); for each in $(NATIVE); do cksum <$${each#*=} || exit; done; } >$@.new
	@cmp -s $@.new $@ || mv $@.new $@

$(BUILD)/resources: $(BUILD)/native.cksum
	@rm -rf $@ && mkdir -p $@/META-INF && cp $(LICENCES) $@/META-INF
	@for each in $(NATIVE); do \
		folder=$@/META-INF/native/$${each%%=*}; mkdir -p $$folder && cp $${each#*=} $$folder || exit; \
	done
	@$(if $(NATIVE),,echo 'There is no libvolrisk in $(PREFIX), so the jar will need -Djava.library.path.' >&2)

$(JAR): $(SOURCES) $(BUILD)/resources
	@rm -rf $(BUILD)/classes
	@$(JAVAC) -d $(BUILD)/classes $(SOURCES)
	@echo 'Automatic-Module-Name: volrisk' > $(BUILD)/manifest
	@$(BIN)/jar --create --file $@ --manifest $(BUILD)/manifest -C $(BUILD)/classes . -C $(BUILD)/resources .

# Comments name an argument only where it needs explaining, which `missing` would not allow.
packages: $(JAR)
	@rm -rf $(BUILD)/javadoc
	@$(BIN)/javadoc -quiet --release 22 -Xdoclint:all,-missing -Werror -notimestamp -d $(BUILD)/javadoc $(SOURCES)
	@$(BIN)/jar --create --file $(BUILD)/volrisk-javadoc.jar -C $(BUILD)/javadoc .
	@$(BIN)/jar --create --file $(BUILD)/volrisk-sources.jar -C src .
	@cp pom.xml $(BUILD)/volrisk.pom

$(BUILD)/programs: $(JAR) $(wildcard $(PROGRAMS)/programs/*.java $(PROGRAMS)/test/volrisk/*.java)
	@$(JAVAC) -cp $(JAR) -d $@ $(filter %.java,$^)
	@touch $@

check: $(BUILD)/programs check-loading
	$(JAVA) -Dvolrisk.header=$(PREFIX)/include/volrisk.h volrisk.Check
	$(JAVA) Example $(PRICES)

check-loading: $(BUILD)/programs
	test/loading $(BIN) $(JAR) $(LIBDIR)

# Offline, with Debian's plugins. The jar that Maven makes must run too.
check-maven: $(BUILD)/programs
	JAVA_HOME=$(JDK) mvn --quiet --batch-mode --offline -Dmaven.repo.local=/usr/share/maven-repo \
		-Dvolrisk.build=$(abspath $(BUILD)) package
	ls $(BUILD)/maven/volrisk-*-sources.jar $(BUILD)/maven/volrisk-*-javadoc.jar
	$(RUN) -cp $$(ls $(BUILD)/maven/volrisk-*[0-9].jar):$(BUILD)/programs Example $(PRICES)

replay: $(BUILD)/programs
	@$(JAVA) Replay "$(SNAPSHOT)" "$(RETURNS)"

bench: $(BUILD)/programs
	@$(JAVA) Bench "$(SNAPSHOT)"

jdk:
	@echo $(dir $(BIN))

clean:
	rm -rf $(BUILD)
