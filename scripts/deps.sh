#!/bin/sh
# deps.sh check|install GROUP...
# Finds the Debian packages of those groups that are missing, then names them or installs them.
set -eu

# Debian has user-mode-linux for x86 alone.
case $(uname -m) in
x86_64 | i?86) uml=user-mode-linux ;;
*) uml= ;;
esac

packages_of() {
    case $1 in
    build) echo gcc make libc6-dev asn1c libsctp-dev libusrsctp-dev libev-dev libyaml-dev libjansson-dev \
        libsqlite3-dev libsystemd-dev libmicrohttpd-dev libpcap-dev libxml2-dev libcsv-dev ;;
    test) echo libcmocka-dev python3 python3-pytest python3-pytest-xdist tshark "$uml" kmod iproute2 \
        util-linux systemd pkg-config chromium chromium-driver python3-selenium ;;
    lint) echo clang-format clang-tidy flake8 mypy shellcheck eslint ;;
    fuzz) echo clang libclang-rt-dev ;;
    coverage) echo gcovr ;;
    srsran) echo g++ pkg-config ;;
    bench) echo python3 valgrind erlang-base erlang-asn1 "$uml" kmod iproute2 util-linux ;;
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
# apt-get can wait for dpkg's lock, but not for that of its own lists.
waited=0
until output=$($as_root env LC_ALL=C apt-get update -qq 2>&1); do
    case $output in
    *"Could not get lock"*) [ $waited -lt 600 ] ;;
    *) false ;;
    esac || { echo "$output" >&2; exit 1; }
    [ $waited -gt 0 ] || echo "Waiting for another apt to finish."
    sleep 2
    waited=$((waited + 2))
done
# shellcheck disable=SC2086 # likewise
$as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 install -y -qq \
    --no-install-recommends $missing >/dev/null
