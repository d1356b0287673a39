#!/bin/sh
# Names the Debian packages that the build lacks, and fails if there are any.
set -u

missing=
has_header() {
    # shellcheck disable=SC2086 # CC carries its flags
    echo "#include <$1>" | $CC -E - >/dev/null 2>&1
}

if ! has_header stdio.h; then
    missing=" gcc libc6-dev"
elif ! has_header iniparser/iniparser.h; then
    missing=" libiniparser-dev"
fi
if "$PKG_CONFIG" --version >/dev/null 2>&1; then
    "$PKG_CONFIG" --exists ncursesw panelw || missing="$missing libncurses-dev"
    "$PKG_CONFIG" --exists libserialport || missing="$missing libserialport-dev"
    "$PKG_CONFIG" --exists libcjson || missing="$missing libcjson-dev"
else
    missing="$missing pkg-config"
fi
[ -z "$missing" ] && exit 0
echo "The build needs these packages:$missing. 'make setup' installs them on Debian." >&2
exit 1
