#!/bin/sh
# Usage: symbols.sh ARCHIVE SHARED_LIBRARY TEST_OBJECT...
# Checks what the host's libraries define and need, and that the tests call every entry.
set -eu

archive=$1 shared=$2
shift 2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

names() { nm --portability "$@" | awk 'NF > 1 { print $1 }' | sort -u; }
same() { diff "$scratch/declared" - || { echo "$1" >&2; exit 1; }; }

sed 's|//.*||' include/coordstep.h | grep -o 'coordstep_[a-z0-9_]*(' | tr -d '(' | sort -u >"$scratch/declared"
names --extern-only --defined-only "$archive" | same "the archive's global symbols are not the header's"
names --dynamic --defined-only "$shared" | same "the shared library's symbols are not the header's"
names --undefined-only "$@" | grep '^coordstep_' | same "an entry has no test"

if names --undefined-only "$archive" | grep -Evx 'mem(cpy|move|set|cmp)|bcmp|_GLOBAL_OFFSET_TABLE_'; then
    echo "the archive needs more of the C library than its memory functions" >&2
    exit 1
fi
if names "$archive" | grep -E '__rust_(alloc|dealloc|realloc)|__rdl_|^(m|c|re|aligned_)alloc$|^free$'; then
    echo "the archive holds an allocator" >&2
    exit 1
fi
