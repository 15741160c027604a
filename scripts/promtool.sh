#!/bin/sh
# promtool.sh FILE
# Puts promtool at FILE, if it can be had. Debian 12 ships it only with the Prometheus server, which
# installing would start, so there the one program is taken out of the package.
set -eu

mkdir -p "$(dirname "$1")"
if installed=$(command -v promtool); then
    ln -sf "$installed" "$1"
    exit
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
download() {
    (cd "$work" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" prometheus)
}

if ! download 2>/dev/null; then # the package lists may be missing or old
    as_root=
    [ "$(id -u)" = 0 ] || as_root=sudo
    { $as_root apt-get update -qq && download; } || exit 0
fi
dpkg-deb --fsys-tarfile "$work"/prometheus_*.deb | tar -x -C "$work" ./usr/bin/promtool || exit 0
install "$work/usr/bin/promtool" "$1"
