#!/usr/bin/env bash
# Builds the sealed C libraries: OUT/libvolrisk.a and, for a target with an OS, OUT/libvolrisk.so.
#
#     tools/build-c-library.sh [--target TRIPLE] [--engine-only] [--prove] OUT
#
# --target       A Rust target other than the host. Set CC to its C compiler, which names its binutils.
# --engine-only  Only snapshots, updates, next-period queries and books, in the least flash.
# --prove        Fail unless the optimiser removed every path to a panic.
#
# Cargo's own archive is not fit to ship: it exports weak `sqrt`, `fmod` and more, which would take
# the place of libm's in the user's program. Sealing leaves one object whose only global symbols
# are the header's, with a section for each function so that `--gc-sections` still works.
set -euo pipefail

source_dir=$(cd "$(dirname "$0")/.." && pwd)
target='' engine_only='' prove='' out=''
while [ $# -gt 0 ]; do
    case $1 in
    --target) target=${2:?--target needs a triple} && shift ;;
    --engine-only) engine_only=1 ;;
    --prove) prove=1 ;;
    -*) echo "Unknown option $1" >&2 && exit 2 ;;
    *) out=$1 ;;
    esac
    shift
done
mkdir -p "${out:?usage: build-c-library.sh [--target TRIPLE] [--engine-only] [--prove] OUT}"

cc=${CC:-cc}
ld=$($cc -print-prog-name=ld)
nm=$($cc -print-prog-name=nm)
objcopy=$($cc -print-prog-name=objcopy)
objdump=$($cc -print-prog-name=objdump)
ar=$($cc -print-prog-name=ar)
readelf=$($cc -print-prog-name=readelf)
target_dir=${CARGO_TARGET_DIR:-$source_dir/target}
case $target in *-none*) profile=firmware${engine_only:+-engine} ;; *) profile=dist ;; esac
archive=$target_dir/$target/$profile/libvolrisk.a
object=$out/volrisk.o

compile() {
    local options=() flags=(--cfg volrisk_c_library)
    if [ -n "$engine_only" ]; then flags+=(--cfg volrisk_engine_only -A dead_code); fi
    if [ -n "$prove" ]; then flags+=(--cfg volrisk_no_panic_proof); fi
    # For size: the linker may shorten calls, and functions share libgcc's prologues.
    case $target in riscv*-none*) flags+=(-C "target-feature=+relax,+save-restore") ;; esac
    if [ -n "$target" ]; then
        options+=(--target "$target")
        if ! compgen -G "$("${RUSTC:-rustc}" --print target-libdir --target "$target")/libcore-*" >/dev/null; then
            if [ ! -x /usr/bin/rustc ] || [ ! -d /usr/lib/rustlib/src/rust/library ]; then
                echo "Rust has no libraries for this target. Run: rustup target add $target" >&2
                exit 1
            fi
            # Debian's rustc-web and rust-web-src can build `core` themselves.
            export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
            options+=(-Zbuild-std=core)
        fi
    fi
    "${CARGO:-cargo}" rustc --manifest-path "$source_dir/Cargo.toml" --package volrisk --lib --locked \
        --profile $profile --features capi --crate-type staticlib --target-dir "$target_dir" \
        "${options[@]}" -- "${flags[@]}"
}

seal() {
    local options=() unused=() name
    case $target in riscv32*) options+=(-m elf32lriscv) ;; esac
    for name in $("$readelf" --wide --symbols "$archive" | awk '$5 == "GLOBAL" && $8 ~ /^vr_/ {print $8}'); do
        options+=("--undefined=$name")
    done
    "$ld" -r --gc-sections --unique --force-group-allocation "${options[@]}" "$archive" -o "$object"
    # Firmware never unwinds, and the linker cannot read these tables once RISC-V calls may shrink.
    case $target in *-none*) "$objcopy" --remove-section=.eh_frame "$object" ;; esac
    "$objcopy" --wildcard --keep-global-symbol='vr_*' --strip-debug \
        --remove-section=.llvmbc --remove-section=.llvmcmd "$object"
    # Imports of discarded code linger as symbols that nothing uses.
    for name in $("$nm" --undefined-only --format=just-symbols "$object"); do
        unused+=("--strip-unneeded-symbol=$name")
    done
    "$objcopy" "${unused[@]}" "$object"
}

# With --prove the panic handler calls an undefined symbol, so it shows here, as an allocator would.
# On AArch64, the compiler's atomics ask getauxval which instructions they may use.
check_imports() {
    local imports
    imports=$("$nm" --undefined-only --format=just-symbols "$object" |
        grep -vxE 'mem(cpy|move|set|cmp)|bcmp|strlen|getauxval|__riscv_(save|restore)_[0-9]+|_GLOBAL_OFFSET_TABLE_' || true)
    if [ -n "$imports" ]; then
        echo "The library imports: $imports. Functions that call into a panic:" >&2
        "$objdump" -dr --demangle "$object" |
            awk '/>:$/ && !/<\.L/ {name = $0} /R_[A-Z0-9_]+.*(panic|_fail)/ {print name, $NF}' | sort | uniq -c >&2
        exit 1
    fi
    echo "No path to a panic, and no import that could allocate."
}

package() {
    rm -f "$out/libvolrisk.a"
    "$ar" rcsD "$out/libvolrisk.a" "$object"
    if [ $profile = dist ]; then
        $cc -shared "$object" -o "$out/libvolrisk.so.0" \
            -Wl,-soname,libvolrisk.so.0,-z,defs,-z,noexecstack,-z,relro,-z,now,-Bsymbolic,--gc-sections
        ln -sf libvolrisk.so.0 "$out/libvolrisk.so"
    fi
}

compile
# Libraries that are up to date keep their times, so that nothing is linked again.
if [ "$out/libvolrisk.a" -nt "$0" ] && [ "$(cksum <"$archive")" = "$(cat "$out/source.cksum" 2>/dev/null)" ]; then
    exit 0
fi
seal
if [ -n "$prove" ]; then check_imports; fi
package
rm "$object"
cksum <"$archive" >"$out/source.cksum"
