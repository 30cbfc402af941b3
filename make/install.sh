#!/bin/sh
# Usage: install.sh LIBRARY_FOLDER PREFIX LIBDIR
#
# Installs the headers, the libraries in LIBRARY_FOLDER, and the files for pkg-config and CMake. LIBDIR is
# relative to PREFIX. No installed file holds an absolute path, so the prefix may be staged or moved.
set -eu
umask 022

root=$(cd "$(dirname "$0")/.." && pwd)
built=$1 prefix=$2 libdir=$3
case /$libdir/ in
//* | */./* | */../*) echo "LIBDIR must be a plain path below the prefix, such as lib64." >&2 && exit 1 ;;
esac
lib=$prefix/$libdir
package=$lib/cmake/coordstep
version=$(sed -n 's/^#define COORDSTEP_VERSION "\(.*\)"/\1/p' "$root/include/coordstep.h")
up=$(echo "$libdir" | sed 's|[^/][^/]*|..|g')

fill() { sed "s|@VERSION@|$version|; s|@UP@|$up|" "$root/$1.in" >"$2/$(basename "$1")"; }

mkdir -p "$prefix/include/coordstep" "$lib/pkgconfig" "$package"
install -m 644 "$root"/include/coordstep.h* "$prefix/include"
install -m 644 "$root"/include/coordstep/*.hpp "$prefix/include/coordstep"
install -m 644 "$built/libcoordstep.a" "$lib"
if [ -f "$built/libcoordstep.so.0" ]; then
    install -m 755 "$built/libcoordstep.so.0" "$lib"
    ln -sf libcoordstep.so.0 "$lib/libcoordstep.so"
fi
install -m 644 "$root/cmake/coordstep-library.cmake" "$package"
fill cmake/coordstep-config.cmake "$package"
fill cmake/coordstep-config-version.cmake "$package"
fill make/coordstep.pc "$lib/pkgconfig"
echo "Installed coordstep $version in $prefix"
