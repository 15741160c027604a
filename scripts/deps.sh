#!/bin/sh
# deps.sh check|install GROUP...
# Finds the Debian packages of those groups that are missing, then names them or installs them.
set -eu

packages_of() {
    case $1 in
    build) echo gcc make libc6-dev asn1c libsctp-dev libusrsctp-dev libev-dev libyaml-dev libjansson-dev \
        libsqlite3-dev libsystemd-dev libmicrohttpd-dev libpcap-dev libxml2-dev libcsv-dev ;;
    test) echo libcmocka-dev python3 python3-pytest python3-pytest-xdist tshark user-mode-linux kmod iproute2 \
        util-linux systemd pkg-config ;;
    lint) echo clang-format clang-tidy flake8 mypy shellcheck ;;
    fuzz) echo clang libclang-rt-dev ;;
    coverage) echo gcovr ;;
    srsran) echo g++ pkg-config ;;
    bench) echo python3 valgrind erlang-base erlang-asn1 user-mode-linux kmod iproute2 util-linux ;;
    deb) echo build-essential debhelper fakeroot lintian ;;
    esac
}

mode=$1
shift
wanted=$(for group; do packages_of "$group"; done | tr ' ' '\n' | sort -u | tr '\n' ' ')

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    if [ "$mode" = install ] || ! command -v asn1c >/dev/null; then
        echo "This is not Debian. Make sure that the equivalents of these packages are installed: $wanted" >&2
    fi
    command -v asn1c >/dev/null
    exit
fi

# shellcheck disable=SC2086 # the list is meant to be split
installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null || true)
missing=
for package in $wanted; do
    echo "$installed" | grep -qxF "installed $package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$mode" = check ]; then
    echo "These packages are missing:$missing" >&2
    echo "Run 'make deps' to install them." >&2
    exit 1
fi

echo "Installing the missing packages:$missing"
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086 # likewise
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
