# What is installed, and each way in which a project can take it.

EXPECT_RISK := grep -E '^VaR 0\.[0-9]+%, ES [01]\.[0-9]+%'
EXPECT_REJECTIONS := grep -E '^[1-9][0-9]{0,2} of 1000 orders rejected'
DECLARED := grep -v '^ *//' $(PREFIX)/include/volrisk.h | grep -oE '\bvr_[a-z0-9_]+\(' | tr -d '(' | sort -u
MEMORY_ROUTINES := mem(cpy|move|set|cmp)|bcmp|strlen|_GLOBAL_OFFSET_TABLE_

headers:
	$(C99) -fsyntax-only -x c $(PREFIX)/include/volrisk.h
	for header in $(PREFIX)/include/volrisk.h* $(PREFIX)/include/volrisk/*; do \
		echo "#include \"$$header\"" | $(CXX17) -fsyntax-only -x c++ -; \
	done
	$(CXX) -std=c++20 $(STRICT) -fsyntax-only cpp/tests.cpp cpp/bench.cpp

# The global symbols are exactly the header's, and nothing is imported that could allocate.
symbols:
	diff <($(DECLARED)) <(nm --extern-only --defined-only --format=just-symbols $(STATIC) | sort)
	diff <($(DECLARED)) <(nm --dynamic --defined-only --format=just-symbols $(PREFIX)/lib/libvolrisk.so | sort)
	diff /dev/null <(nm --undefined-only --format=just-symbols $(STATIC) | grep -vxE '$(MEMORY_ROUTINES)')

build-script:
	checks/build-script

fp-traps:
	$(C99) -O2 checks/traps.c $(STATIC) -lm -o $(BUILD)/traps
	$(BUILD)/traps <$(RETURNS)

libm:
	$(C99) -fno-builtin checks/libm.c $(STATIC) -lm -o $(BUILD)/libm
	$(BUILD)/libm

# A program that only streams leaves out the estimators, which are most of the library.
gc-sections:
	$(C99) c/replay.c $(STATIC) -Wl,--gc-sections -o $(BUILD)/trimmed
	size $(BUILD)/trimmed $(STATIC) | awk '{print} NR == 2 {kept = $$1} NR == 3 {exit kept * 5 > $$1}'

# The rest work in a new directory outside the checkout, with the installation moved there.
OUTSIDE := outside=$$(mktemp -d); trap 'rm -rf "$$outside"' EXIT; \
	cp c/risk.c checks/consumer/CMakeLists.txt "$$outside"; cp -a $(PREFIX) "$$outside/moved"; cd "$$outside"

# $(call consume,OPTIONS,EMULATOR)
consume = cmake -S . -B build $(1); cmake --build build; \
	for program in build/static_risk* build/shared_risk*; do $(2) $$program $(PRICES) | $(EXPECT_RISK); done

pkg-config:
	$(OUTSIDE); $(CC) risk.c $$(PKG_CONFIG_PATH=moved/lib/pkgconfig pkg-config --cflags --libs volrisk) -o risk; \
		LD_LIBRARY_PATH=moved/lib ./risk $(PRICES) | $(EXPECT_RISK)

find-package:
	$(OUTSIDE); $(call consume,-DCMAKE_PREFIX_PATH="$$outside/moved")

# Red Hat's layout.
lib64:
	$(OUTSIDE); cmake -S $(ROOT) -B build -DCMAKE_INSTALL_LIBDIR=lib64 $(CMAKE_OPTIONS); cmake --build build; \
		cmake --install build --prefix "$$outside/64"; \
		$(CC) risk.c $$(PKG_CONFIG_PATH=64/lib64/pkgconfig pkg-config --cflags --libs volrisk) -o risk; \
		LD_LIBRARY_PATH=64/lib64 ./risk $(PRICES) | $(EXPECT_RISK)

# `env` stands for a launcher such as ccache.
add-subdirectory:
	$(OUTSIDE); export CC='env $(CC)'; $(call consume,-DSUBDIRECTORY=$(ROOT) $(CMAKE_OPTIONS))

fetch-content:
	$(OUTSIDE); tar -c -f volrisk.tar -C $(ROOT) --exclude=./target --exclude=./build --exclude=.git \
		--exclude-caches-all .; $(call consume,-DARCHIVE="$$outside/volrisk.tar" $(CMAKE_OPTIONS))

# From a repository of the files as they are here, committed or not.
fetch-git:
	$(OUTSIDE); git init --quiet --bare --initial-branch=main volrisk.git; \
		git="git --git-dir=$$outside/volrisk.git --work-tree=$(ROOT) -C $(ROOT)"; \
		git -C $(ROOT) ls-files -z --cached --others --exclude-standard | $$git update-index -z --add --remove --stdin; \
		$$git -c user.name=check -c user.email=check@localhost commit --quiet --message volrisk; \
		$(call consume,-DREPOSITORY="file://$$outside/volrisk.git" $(CMAKE_OPTIONS))
