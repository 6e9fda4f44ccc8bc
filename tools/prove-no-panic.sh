#!/usr/bin/env bash
# Proves that nothing reachable from the C interface can panic or allocate. The panic handler calls
# an undefined symbol, so the sealed library lacks that import only if the optimiser removed it.
# `make -C ffi-examples check` uses the same build.
set -euo pipefail
cd "$(dirname "$0")/.."
out=${CARGO_TARGET_DIR:-target}/no-panic
rm -f "$out/libvolrisk.a"
tools/build-c-library.sh --prove "$out"
