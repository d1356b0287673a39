#!/bin/sh
# Installs the Debian packages that the given make goals need, and only those that are missing.
set -eu

wanted="gcc libc6-dev pkg-config libncurses-dev libserialport-dev libiniparser-dev libcjson-dev"
peers="libmodbus-dev mbpoll python3-pymodbus python3-serial python3-serial-asyncio tmux"
tests="check python3-pytest python3-pytest-xdist ser2net tshark git dpkg-dev mandoc zsh
    util-linux $peers"
fuzzing="clang libclang-rt-dev"

for goal in "$@"; do
    case $goal in
    test) wanted="$wanted $tests $fuzzing" ;;
    test-unit | test-e2e) wanted="$wanted $tests" ;;
    lint | format) wanted="$wanted check libmodbus-dev clang clang-format clang-tidy cppcheck
        shellcheck flake8 mypy mandoc" ;;
    bench) wanted="$wanted check $peers" ;;
    fuzz | test-fuzz) wanted="$wanted $fuzzing" ;;
    coverage) wanted="$wanted $tests gcovr" ;;
    deb) wanted="$wanted dpkg-dev" ;;
    screenshot) wanted="$wanted tmux python3-pil fonts-dejavu-core" ;;
    *=*) ;;
    *) [ ! -f "conf/make/$goal.packages" ] || wanted="$wanted $(cat "conf/make/$goal.packages")" ;;
    esac
done

if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system. Install the equivalents of: $wanted" >&2
    exit 0
fi

missing=
for package in $wanted; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# Installing ser2net must not start it: its example configuration opens the machine's serial ports.
policy=/usr/sbin/policy-rc.d
case $missing in
*ser2net*)
    if [ ! -e $policy ]; then
        trap 'as_root rm -f $policy' EXIT
        printf '#!/bin/sh\nexit 101\n' | as_root install -m 755 /dev/stdin $policy
    fi
    ;;
esac

as_root apt-get update -qq
# shellcheck disable=SC2086 # a list of words
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=600 $missing

case $missing in
*ser2net*) ! command -v systemctl >/dev/null || as_root systemctl disable ser2net || true ;;
esac
