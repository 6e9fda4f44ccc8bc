#!/usr/bin/env bash
# Builds the sealed C libraries: OUT/libvolrisk.a and, for a target with an OS, OUT/libvolrisk.so.
#
#     tools/build-c-library.sh [--target TRIPLE] [--engine-only] [--with|--without FAMILY] [--prove] OUT
#
# --target       A Rust target other than the host; CARGO_BUILD_TARGET by default.
#                Set CC to its C compiler, which names its binutils.
# --engine-only  Only snapshots, updates, next-period queries and books, in the least flash.
# --without      Leaves out a family of models, whose snapshots are then refused by name. They are
#                `factor`, and `general`: the volatility models beyond GARCH, GJR and EGARCH with symmetric shocks.
# --with         Keeps one in an --engine-only library, which otherwise has none.
# --prove        Fail unless the optimiser removed every path to a panic.
#
# Cargo's own archive is not fit to ship: it exports weak `sqrt`, `fmod` and more, which would take
# the place of libm's in the user's program. Sealing leaves one object whose only global symbols
# are the header's, with a section for each function so that `--gc-sections` still works.
set -euo pipefail

source_dir=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_BUILD_TARGET:-} engine_only='' prove='' out=''
declare -A choices=([factor]='' [general]='')
while [ $# -gt 0 ]; do
    case $1 in
    --target) target=${2:?--target needs a triple} && shift ;;
    --engine-only) engine_only=1 ;;
    --with | --without)
        if [ ! -v "choices[${2:-none}]" ]; then echo "$1 needs a family of models: ${!choices[*]}" >&2 && exit 2; fi
        choices[$2]=$1 && shift
        ;;
    --prove) prove=1 ;;
    -*) echo "Unknown option $1" >&2 && exit 2 ;;
    *) out=$1 ;;
    esac
    shift
done
mkdir -p "${out:?usage: build-c-library.sh [--target TRIPLE] [--engine-only] [--with|--without FAMILY] [--prove] OUT}"

cc=${CC:-cc}
ld=$($cc -print-prog-name=ld)
nm=$($cc -print-prog-name=nm)
objcopy=$($cc -print-prog-name=objcopy)
objdump=$($cc -print-prog-name=objdump)
ar=$($cc -print-prog-name=ar)
readelf=$($cc -print-prog-name=readelf)
target_dir=${CARGO_TARGET_DIR:-$source_dir/target}
case $target in *-none*) profile=firmware${engine_only:+-engine} ;; *) profile=dist ;; esac
object=$out/volrisk.o

# Prints the archive's path, which only Cargo knows: its configuration may name a target.
compile() {
    local family options=() flags=(--cfg volrisk_c_library)
    if [ -n "$engine_only" ]; then flags+=(--cfg volrisk_engine_only -A dead_code); fi
    for family in "${!choices[@]}"; do
        if [ "${choices[$family]:-${engine_only:+--without}}" = --without ]; then flags+=(--cfg "volrisk_no_$family" -A unused); fi
    done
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
        --message-format json-render-diagnostics "${options[@]}" -- "${flags[@]}" |
        sed -n 's|.*"filenames":\["\([^"]*/libvolrisk\.a\)".*|\1|p'
}

# The object's undefined symbols. An `nm` that does not show the exports has not read it, and its
# silence proves nothing. Lists are assigned before they are used, so that a failure ends the script.
imports() {
    local symbols
    symbols=$("$nm" -P "$object") || return
    if ! grep -q '^vr_[a-z_]* T' <<<"$symbols"; then
        echo "$nm lists no vr_ function in $object." >&2
        return 1
    fi
    awk '$2 ~ /^[Uwv]$/ {print $1}' <<<"$symbols"
}

seal() {
    local options=() unused=() name names
    case $target in riscv32*) options+=(-m elf32lriscv) ;; esac
    names=$("$readelf" --wide --symbols "$archive" | awk '$5 == "GLOBAL" && $8 ~ /^vr_/ {print $8}')
    for name in $names; do options+=("--undefined=$name"); done
    "$ld" -r --gc-sections --unique --force-group-allocation "${options[@]}" "$archive" -o "$object"
    # Firmware never unwinds, and the linker cannot read these tables once RISC-V calls may shrink.
    case $target in *-none*) "$objcopy" --remove-section=.eh_frame "$object" ;; esac
    "$objcopy" --wildcard --keep-global-symbol='vr_*' --strip-debug \
        --remove-section=.llvmbc --remove-section=.llvmcmd "$object"
    # Imports of discarded code linger as symbols that nothing uses.
    names=$(imports)
    for name in $names; do unused+=("--strip-unneeded-symbol=$name"); done
    "$objcopy" "${unused[@]}" "$object"
}

# With --prove the panic handler calls an undefined symbol, so it shows here, as an allocator would.
# On AArch64, the compiler's atomics ask getauxval which instructions they may use.
check_imports() {
    local names allowed='^(mem(cpy|move|set|cmp)|bcmp|strlen|getauxval|__riscv_(save|restore)_[0-9]+|_GLOBAL_OFFSET_TABLE_)$'
    names=$(imports | awk -v allowed="$allowed" '$0 !~ allowed')
    if [ -n "$names" ]; then
        echo "The library imports: $names. Functions that call into a panic:" >&2
        "$objdump" -dr --demangle "$object" |
            awk '/>:$/ && !/<\.L/ {name = $0} /R_[A-Z0-9_]+.*(panic|_fail)/ {print name, $NF}' | sort | uniq -c >&2
        exit 1
    fi
    echo "No path to a panic, and no import that could allocate."
}

package() {
    "$ar" rcsD "$out/libvolrisk.a" "$object"
    if [ $profile = dist ]; then
        $cc -shared "$object" -o "$out/libvolrisk.so.0" \
            -Wl,-soname,libvolrisk.so.0,-z,defs,-z,noexecstack,-z,relro,-z,now,-Bsymbolic,--gc-sections
        ln -sf libvolrisk.so.0 "$out/libvolrisk.so"
    fi
}

archive=$(compile)
if [ ! -f "$archive" ]; then echo "Cargo did not say where libvolrisk.a is." >&2 && exit 1; fi
# Libraries that are up to date keep their times, so that nothing is linked again.
if [ "$out/libvolrisk.a" -nt "$0" ] && [ "$(cksum <"$archive")" = "$(cat "$out/source.cksum" 2>/dev/null)" ]; then
    exit 0
fi
# A failure must not leave an earlier library to be taken for this one.
rm -f "$out"/{libvolrisk.a,libvolrisk.so,libvolrisk.so.0,source.cksum}
seal
if [ -n "$prove" ]; then check_imports; fi
package
rm "$object"
cksum <"$archive" >"$out/source.cksum"
