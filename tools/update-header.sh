#!/usr/bin/env bash
# Regenerates include/volrisk.h from src/ffi.
set -euo pipefail
cd "$(dirname "$0")/.."
out_dir=$(cargo check --package volrisk --features header --message-format json-render-diagnostics |
    sed -n 's/.*"out_dir":"\([^"]*\/volrisk-[0-9a-f]*\/out\)".*/\1/p')
cp "$out_dir/volrisk.h" include/volrisk.h
