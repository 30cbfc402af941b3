#!/bin/sh
# Usage: cross-cargo.sh TRIPLE COMMAND [ARGUMENT...]
#
# Runs a cargo command for a target without `std`. It uses rustup's target if that is installed. Else
# Debian's compiler builds `core` from source, which takes an unstable flag of cargo's and none of Rust's.
set -eu

triple=$1 command=$2
shift 2
# A parallel make names a job server that it does not share with this recipe.
unset MAKEFLAGS MFLAGS
if [ -d "$(${RUSTC:-rustc} --print target-libdir --target "$triple")" ]; then
    # Symbols that name their type parameters, as those of Debian's build do.
    RUSTFLAGS="${RUSTFLAGS:-} -Csymbol-mangling-version=v0" exec "${CARGO:-cargo}" "$command" --target "$triple" "$@"
elif [ -x /usr/bin/cargo ] && [ -d /usr/lib/rustlib/src/rust/library/core ]; then
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 exec /usr/bin/cargo "$command" --target "$triple" -Zbuild-std=core "$@"
fi
echo "No Rust library for $triple: run \`rustup target add $triple\` or \`make setup-cross\`." >&2
exit 1
