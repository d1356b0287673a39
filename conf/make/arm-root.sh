#!/bin/sh
# Unpacks Debian's armhf libraries into the given folder, with package lists of its own.
set -eu

root=$1
rm -rf "$root"
mkdir -p "$root/apt/lists/partial" "$root/apt/archives/partial"
: >"$root/apt/status"
cat >"$root/apt/options" <<END
APT::Architecture "armhf";
#clear APT::Architectures;
APT::Architectures { "armhf"; };
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
Dir::State "$root/apt";
Dir::State::status "$root/apt/status";
Dir::Cache "$root/apt";
END

apt-get -qq -c "$root/apt/options" update
apt-get -qq -c "$root/apt/options" install -y --download-only --no-install-recommends \
    libc6-dev "libgcc-$(gcc -dumpversion)-dev" libncurses-dev libserialport-dev libiniparser-dev \
    libcjson-dev check
for package in "$root"/apt/archives/*.deb; do
    dpkg-deb -x "$package" "$root"
done
rm -rf "$root/apt"

# An absolute link would lead out of the folder, to this machine's own files.
find "$root" -type l -lname '/*' | while read -r link; do
    ln -sfnr "$root$(readlink "$link")" "$link"
done
[ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
