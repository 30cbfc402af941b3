#!/bin/sh
# Usage: cross-archive.sh TRIPLE OUTPUT.a [CARGO_TARGET_DIR]
#
# Builds the C library for a microcontroller. TOOL_PREFIX overrides the prefix of GNU binutils.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
triple=$1 output=$2 build=${3:-$root/target}
case $triple in
thumbv*-none-eabi*) prefix=${TOOL_PREFIX:-arm-none-eabi-} emulation=armelf ;;
riscv32*-none-elf) prefix=${TOOL_PREFIX:-riscv64-unknown-elf-} emulation=elf32lriscv ;;
aarch64-unknown-linux-gnu) prefix=${TOOL_PREFIX:-aarch64-linux-gnu-} emulation=aarch64linux ;;
*) echo "$triple is not a supported target. docs/firmware.md lists them." >&2 && exit 1 ;;
esac
command -v "${prefix}ld" >/dev/null || { echo "${prefix}ld is missing: run \`make setup-cross\`." >&2 && exit 1; }

# Cargo unifies features within an invocation, so the archive gets one of its own.
"$root/make/cross-cargo.sh" "$triple" rustc --manifest-path "$root/Cargo.toml" --locked --profile firmware \
    -p coordstep-ffi --features panic-handler --crate-type staticlib --target-dir "$build"

# After LTO one member holds all of our code. The others are Rust's memcpy and soft-float routines,
# which the firmware's own C library and libgcc supply instead.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
archive=$build/$triple/firmware/libcoordstep_ffi.a
"${prefix}ar" p "$archive" "$("${prefix}ar" t "$archive" | grep '^coordstep_ffi')" >"$scratch/lto.o"
# Nothing unwinds, and the tables would pull in an unwinder.
"${prefix}objcopy" --remove-section='.ARM.ex*' --remove-section=.eh_frame "$scratch/lto.o"
"$root/ffi/hide-symbols.sh" "$prefix" "$scratch/lto.o" "$output" -m "$emulation"
