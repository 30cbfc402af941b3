#!/bin/sh
# Usage: apt-install.sh PACKAGE...
#
# Installs those of the Debian packages that are missing, and says which. It never removes one.
# APT_UPDATE=1 refreshes the package lists even if none is.
set -eu

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

missing=
for package in "$@"; do
    [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing="$missing $package"
done
[ -z "$missing${APT_UPDATE:-}" ] || as_root apt-get update -qq
[ -n "$missing" ] || exit 0
echo "Installing with apt-get:$missing"
# shellcheck disable=SC2086 # a list of words
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-remove --no-install-recommends $missing >/dev/null
