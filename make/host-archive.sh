#!/bin/sh
# Usage: host-archive.sh OUTPUT.a [CARGO_TARGET_DIR]
#
# Builds the C library for this machine. Make and CMake both call it.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
output=$1 build=${2:-$root/target}

"${CARGO:-cargo}" rustc --manifest-path "$root/Cargo.toml" --locked --release \
    -p coordstep-ffi --features panic-handler --crate-type staticlib --target-dir "$build"
"$root/ffi/hide-symbols.sh" "" "$build/release/libcoordstep_ffi.a" "$output"
