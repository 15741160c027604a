#!/bin/sh
# deps.sh check|install GROUP...
# This script finds which Debian packages of those groups are missing, and then names them or installs them.
# An optional package is installed only if apt offers it. Without it, the tests that need it are skipped.
set -eu

# Debian has user-mode-linux for x86 alone.
case $(uname -m) in
x86_64 | i?86) uml=user-mode-linux ;;
*) uml= ;;
esac

packages_of() {
    case $1 in
    build) echo gcc make libc6-dev asn1c libsctp-dev libusrsctp-dev libev-dev libyaml-dev libjansson-dev \
        libsqlite3-dev libsystemd-dev libmicrohttpd-dev libpcap-dev libxml2-dev libcsv-dev libgeos-dev ;;
    test) echo libcmocka-dev python3 python3-pytest python3-pytest-xdist tshark kmod iproute2 util-linux \
        systemd pkg-config ;;
    lint) echo python3 clang-format clang-tidy flake8 mypy shellcheck eslint ;;
    fuzz) echo clang libclang-rt-dev ;;
    coverage) echo gcovr ;;
    srsran) echo g++ pkg-config ;;
    bench) echo python3 valgrind erlang-base erlang-asn1 kmod iproute2 util-linux ;;
    deb) echo build-essential debhelper fakeroot lintian ;;
    bare) echo debootstrap git util-linux ;;
    esac
}

optional_packages_of() {
    case $1 in
    test) echo "$uml" chromium chromium-driver python3-selenium promtool ;;
    bench) echo "$uml" chromium chromium-driver python3-selenium ;;
    esac
}

missing_of() {
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
    for package; do
        echo "$installed" | grep -qxF "installed $package" || printf ' %s' "$package"
    done
}

offered_of() {
    LC_ALL=C apt-cache policy "$@" 2>/dev/null |
        awk '/^[^ ]/ { name = $1 } $1 == "Candidate:" && $2 != "(none)" { sub(/:.*/, "", name); printf " %s", name }'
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

# shellcheck disable=SC2086 # the lists are meant to be split
missing=$(missing_of $wanted)
# shellcheck disable=SC2046
optional=$(missing_of $(for group; do optional_packages_of "$group"; done))
# If only optional packages are missing, drop those that apt's lists do not offer, to avoid a needless update.
if [ -z "$missing" ] && [ -n "$optional" ] && [ -n "$(apt-get indextargets)" ]; then
    # shellcheck disable=SC2086
    optional=$(offered_of $optional)
fi
[ -n "$missing" ] || { [ -n "$optional" ] && [ "$mode" = install ]; } || exit 0

if [ "$mode" = check ]; then
    echo "These packages are missing:$missing" >&2
    echo "Run 'make deps' to install them." >&2
    exit 1
fi

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
# Retry while another apt holds the lock on the package lists. apt-get itself can wait only for dpkg's lock.
waited=0
until output=$($as_root env LC_ALL=C apt-get update -qq 2>&1); do
    case $output in
    *"Could not get lock"*) [ $waited -lt 600 ] ;;
    *) false ;;
    esac || { echo "$output" >&2; [ -z "$missing" ]; exit; }
    [ $waited -gt 0 ] || echo "Waiting for another apt to finish."
    sleep 2
    waited=$((waited + 2))
done

install() {
    [ $# != 0 ] || return 0
    echo "Installing the missing packages: $*"
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 install -y -qq \
        --no-install-recommends "$@" >/dev/null
}

# shellcheck disable=SC2086
optional=${optional:+$(offered_of $optional)}
# shellcheck disable=SC2086
install $missing $optional || { [ -n "$optional" ] && install $missing; }
