#!/bin/sh
# Usage: hide-symbols.sh TOOL_PREFIX INPUT.a OUTPUT.a [LD_FLAG...]
#
# Turns cargo's archive into one object whose only global symbols start with coordstep_. Cargo's own
# defines weak memcpy, sqrtf and more, which would silently replace the program's. Every function keeps
# its section, so --gc-sections still works. TOOL_PREFIX names GNU binutils: "" or arm-none-eabi-.
set -eu

prefix=$1 input=$2 output=$3
shift 3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# readelf, because nm hands members with embedded bitcode to a plugin that may not understand them.
entries=$("${prefix}readelf" --wide --syms "$input" |
    awk '$5 == "GLOBAL" && $7 != "UND" && $8 ~ /^coordstep_/ { print "--undefined=" $8 }')
[ -n "$entries" ] || { echo "$input defines no coordstep_ symbol" >&2; exit 1; }

# shellcheck disable=SC2086
"${prefix}ld" "$@" --relocatable --gc-sections $entries "$input" -o "$scratch/coordstep.o"
"${prefix}objcopy" --wildcard --keep-global-symbol='coordstep_*' \
    --remove-section=.llvmbc --remove-section=.llvmcmd "$scratch/coordstep.o"
mkdir -p "$(dirname "$output")"
rm -f "$output"
"${prefix}ar" rcsD "$output" "$scratch/coordstep.o"
