#!/bin/sh
# Unpacks Debian's kernel and its USB serial modules into a folder. The package is downloaded and
# never installed, so nothing changes in how this machine boots.
set -eu

folder=$1
mkdir -p "$folder"
cd "$folder"
rm -rf unpacked ./*.deb

# Package lists of its own: the system's may be absent, or name a kernel that is no longer offered.
mkdir -p lists/partial
set -- -qq -o Dir::State::Lists="$PWD/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= \
    -o APT::Sandbox::User="$(id -un)"
apt-get "$@" update
package=$(apt-cache "$@" depends linux-image-amd64 | awk '/Depends: linux-image-/ { print $2; exit }')
if [ -z "$package" ]; then
    echo "apt knows no linux-image-amd64; this test needs Debian on amd64." >&2
    exit 1
fi
apt-get "$@" download "$package"
mkdir unpacked
dpkg-deb --fsys-tarfile ./*.deb | tar -x -C unpacked --wildcards '*/vmlinuz*' '*/drivers/usb/*'
for module in usb-common usbcore xhci-hcd xhci-pci usbserial ftdi_sio; do
    file=$(find unpacked -name "$module.ko*")
    case $file in
    *.xz) xz -dc "$file" >"$module.ko" ;;
    *) cp "$file" "$module.ko" ;;
    esac
done
find unpacked -type f -name 'vmlinuz*' -exec cp {} vmlinuz \;
rm -rf unpacked lists ./*.deb
