#!/bin/sh
# promtool.sh FILE
# This script puts Prometheus's promtool at FILE, if the host has it or apt offers it. Debian 12 ships promtool
# only in the server's package, and installing that would start a server. So the script only unpacks the tool.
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
