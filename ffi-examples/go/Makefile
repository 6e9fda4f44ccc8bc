# The Go binding, against the volrisk installed in PREFIX.
#
#     make check  PREFIX=DIR
#     make replay PREFIX=DIR SNAPSHOT=FILE RETURNS=FILE
#     make bench  PREFIX=DIR SNAPSHOT=FILE

PREFIX ?= /usr/local
GO ?= go

export PKG_CONFIG_PATH := $(abspath $(PREFIX))/lib/pkgconfig
# Go's cache sees neither the header nor the library, so make their checksum part of its key.
export CGO_CFLAGS := -O2 -DVOLRISK_CHECKSUM=$(firstword $(shell cat $(PREFIX)/include/volrisk.h $(PREFIX)/lib/libvolrisk.a | cksum))

.PHONY: check replay bench

check:
	@test -z "$$(gofmt -l .)" || { gofmt -d .; exit 1; }
	$(GO) vet ./...
	GODEBUG=cgocheck=2 $(GO) test -count=1 .
	$(GO) run ./cmd/example ../../data/ecb_rates.csv

replay:
	@$(GO) run ./cmd/replay "$(SNAPSHOT)" "$(RETURNS)"

bench:
	@$(GO) run ./cmd/bench "$(SNAPSHOT)"
