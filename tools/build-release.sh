#!/usr/bin/env bash
# Builds a release's archives and their checksums, on Linux.
#
#     tools/build-release.sh [--target TRIPLE]... OUT
#
# The command line and the C libraries are built for this machine and for each TRIPLE, which needs a
# file in cmake/toolchains. The jar carries all those libraries. The wheel is for this machine.
# OUT must not exist, and appears only once everything in it is built.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
export CARGO=${CARGO:-cargo}
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
export CARGO_TARGET_DIR
unset CARGO_BUILD_TARGET
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml" | head -n 1)
host=$("$CARGO" -vV | sed -n 's/^host: //p')

fail() { echo "$1" >&2 && exit 2; }

targets=("$host") out=''
while [ $# -gt 0 ]; do
    case $1 in
    --target)
        [ -f "$root/cmake/toolchains/${2:-}.cmake" ] || fail "--target needs a triple that has a file in cmake/toolchains"
        [[ " ${targets[*]} " == *" $2 "* ]] || targets+=("$2")
        shift
        ;;
    -*) fail "Unknown option $1" ;;
    *) out=$(realpath -m "$1") ;;
    esac
    shift
done
[ -n "$out" ] || fail "usage: build-release.sh [--target TRIPLE]... OUT"
[ ! -e "$out" ] || fail "$out exists already"
grep -q "^  <version>$version</version>" "$root/ffi-examples/java/pom.xml" || fail "pom.xml is not at version $version"

mkdir -p "$(dirname "$out")"
work=$(mktemp -d "$out.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir "$work/out"
cd "$work"
jar_libraries=()

# pack FOLDER adds the licences, and makes the kind of archive that the platform opens by itself.
pack() {
    cp "$root"/{LICENSE-APACHE,LICENSE-MIT,README.md} "$1"
    case $1 in
    *-windows-*) zip --quiet --recurse-paths -X "out/$1.zip" "$1" ;;
    *) tar --create --gzip --sort=name --owner=0 --group=0 --file "out/$1.tar.gz" "$1" ;;
    esac
}

command_line() {
    local folder=volrisk-$version-$1 built=$CARGO_TARGET_DIR/release program=volrisk options=()
    if [ "$1" != "$host" ]; then
        local compiler
        compiler=$(sed -n 's/^set(CMAKE_C_COMPILER \(.*\))/\1/p' "$root/cmake/toolchains/$1.cmake")
        options=(--target "$1" -- -C "linker=$compiler")
        built=$CARGO_TARGET_DIR/$1/release
    fi
    case $1 in *-windows-*) program=volrisk.exe ;; esac
    "$CARGO" rustc --manifest-path "$root/Cargo.toml" --release --locked --package volrisk-cli --bin volrisk "${options[@]}"
    mkdir "$folder"
    cp -r "$built/$program" "$root"/{data,docs} "$folder"
    pack "$folder"
}

c_libraries() {
    local folder=volrisk-c-$version-$1 options=()
    if [ "$1" != "$host" ]; then options+=(--toolchain "$root/cmake/toolchains/$1.cmake"); fi
    case $1 in
    *-windows-*) jar_libraries+=("windows-${1%%-*}=$folder/bin/volrisk.dll") ;;
    *)
        options+=(-DVOLRISK_PROVE_NO_PANIC=ON)
        jar_libraries+=("linux-${1%%-*}=$folder/lib/libvolrisk.so")
        ;;
    esac
    cmake -S "$root" -B "cmake-$1" -DCMAKE_INSTALL_LIBDIR=lib -DVOLRISK_CARGO_TARGET_DIR="$CARGO_TARGET_DIR" \
        --log-level=WARNING "${options[@]}"
    cmake --build "cmake-$1"
    cmake --install "cmake-$1" --prefix "$work/$folder" >/dev/null
    pack "$folder"
}

jars() {
    # Make cannot take a path with a space, so it works on a copy, by relative ones.
    mkdir -p source/ffi-examples
    cp -r "$root/ffi-examples/java" source/ffi-examples
    cp "$root"/LICENSE-* source
    make --silent --no-print-directory -C source/ffi-examples/java packages BUILD=../../../java \
        NATIVE="${jar_libraries[*]/=/=../../../}"
    for suffix in .jar -sources.jar -javadoc.jar .pom; do cp "java/volrisk$suffix" "out/volrisk-$version$suffix"; done
}

wheel() {
    python3 -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir out "$root"
}

for target in "${targets[@]}"; do command_line "$target"; done
wheel
for target in "${targets[@]}"; do c_libraries "$target"; done
jars
(cd out && sha256sum -- * >../SHA256SUMS)
mv SHA256SUMS out
mv out "$out"
cat "$out/SHA256SUMS"
