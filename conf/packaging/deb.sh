#!/bin/sh
# Turns the files installed under WORK/debian/busdeck into a package: deb.sh WORK VERSION OUTPUT
set -eu
umask 022

work=$1 version=$2
output=$(cd "$3" && pwd)
if ! command -v dpkg-shlibdeps >/dev/null; then
    echo "The package needs dpkg-dev. 'make setup deb' installs it on Debian." >&2
    exit 1
fi

cp "$(dirname "$0")/control" "$work/debian/control"
cd "$work"
root=debian/busdeck
maintainer=$(sed -n 's/^Maintainer: //p' debian/control)
[ -z "${DEBEMAIL:-}" ] || maintainer="${DEBFULLNAME:-busdeck} <$DEBEMAIL>"
cat >debian/changelog <<END
busdeck ($version) unstable; urgency=medium

  * Version $version.

 -- $maintainer  $(date -R -u -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
END

mkdir -p $root/DEBIAN $root/usr/share/doc/busdeck
gzip -9n <debian/changelog >$root/usr/share/doc/busdeck/changelog.gz
find $root/usr/share -path '*/man/*' -type f -exec gzip -9n {} +
"${STRIP:-strip}" --remove-section=.comment $root/usr/bin/*
dpkg-shlibdeps $root/usr/bin/*
dpkg-gencontrol -P$root -DMaintainer="$maintainer"
(cd $root && find usr -type f | sort | xargs md5sum >DEBIAN/md5sums)

package="$output/busdeck_${version}_$(dpkg-architecture -qDEB_HOST_ARCH).deb"
dpkg-deb --root-owner-group --build $root "$package" >/dev/null
echo "$package"
