#!/usr/bin/env bash
# Proves that nothing reachable from the C interface can panic or allocate. The panic handler calls
# an undefined symbol, so a link that allows none succeeds only if the optimiser removed it.
set -euo pipefail
cd "$(dirname "$0")/.."
out=${CARGO_TARGET_DIR:-target}/no-panic
cargo rustc --package volrisk --lib --profile dist --features capi --crate-type staticlib \
    --target-dir "$out" -- --cfg volrisk_c_library --cfg volrisk_no_panic_proof
roots=$(grep -oE '\bvr_[a-z0-9_]+\(' include/volrisk.h | tr -d '(' | sort -u | sed 's/^/--require-defined=/')
# shellcheck disable=SC2086
ld -r --gc-sections $roots "$out/dist/libvolrisk.a" -o "$out/reachable.o"
objcopy --strip-unneeded "$out/reachable.o"
imports=$(nm -u "$out/reachable.o" | awk '{print $2}' |
    grep -vxE 'mem(cpy|move|set|cmp)|bcmp|_GLOBAL_OFFSET_TABLE_' || true)
if [ -n "$imports" ]; then
    echo "The library imports: $imports. Functions that call into a panic:" >&2
    objdump -dr --demangle "$out/reachable.o" |
        awk '/>:$/ {name = $0} /R_[A-Z0-9_]+.*(panic|_fail)/ {print name, $NF}' | sort | uniq -c >&2
    exit 1
fi
echo "No path to a panic, and no import but the memory routines."
