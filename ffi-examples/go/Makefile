# The Go binding, against the volrisk installed in PREFIX.
#
#     make check  PREFIX=DIR
#     make replay PREFIX=DIR SNAPSHOT=FILE RETURNS=FILE
#     make bench  PREFIX=DIR SNAPSHOT=FILE

PREFIX ?= /usr/local
LIBDIR ?= $(dir $(firstword $(wildcard $(abspath $(PREFIX))/lib*/libvolrisk.a)))
GO ?= go
PRICES := ../../data/ecb_rates.csv

export PKG_CONFIG_PATH := $(LIBDIR)/pkgconfig
# Go's cache sees neither the header nor the library, so make their checksum part of its key.
export CGO_CFLAGS := -O2 -DVOLRISK_CHECKSUM=$(firstword $(shell cat $(PREFIX)/include/volrisk.h $(LIBDIR)/libvolrisk.a | cksum))

# The strictest check of pointers. Go 1.21 made it an experiment, and the older setting fatal.
CGOCHECK = $(if $(shell GOEXPERIMENT=cgocheck2 $(GO) env GOVERSION 2>/dev/null),GOEXPERIMENT=cgocheck2,GODEBUG=cgocheck=2)

.PHONY: check test replay bench

check: test
	@test -z "$$(gofmt -l .)" || { gofmt -d .; exit 1; }
	$(GO) vet ./...
	@for mode in '' -tags=volrisk_shared "-ldflags=-linkmode=external -extldflags=-static"; do \
		echo "example $$mode"; LD_LIBRARY_PATH=$(LIBDIR) $(GO) run $${mode:+"$$mode"} ./cmd/example $(PRICES) || exit; \
	done

test:
	$(CGOCHECK) $(GO) test -count=1 ./...

replay:
	@$(GO) run ./cmd/replay "$(SNAPSHOT)" "$(RETURNS)"

bench:
	@$(GO) run ./cmd/bench "$(SNAPSHOT)"
