#!/bin/bash
# bare.sh SUITE TARGET...
# This script checks that the project installs all that it needs. It makes a minimal Debian of that suite from
# the host's mirror, copies the project into it, and runs make there for each target. It needs root, and it
# removes the Debian afterwards.
set -euo pipefail
cd "$(dirname "$0")/.."

suite=$1
shift
# shellcheck disable=SC2016 # the field is apt's
mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
[ -n "$mirror" ] || { echo "apt knows no mirror of Debian; run apt-get update, or set MIRROR" >&2; exit 2; }
[ "$(id -u)" = 0 ] || exec sudo env "MIRROR=$mirror" scripts/bare.sh "$suite" "$@"

root=$(mktemp -d /var/tmp/pwsd-bare.XXXXXX)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"
echo "Making a bare Debian $suite in $root"
unshare --mount debootstrap --variant=minbase --include=make "$suite" "$root" "$mirror" >/dev/null

printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d" # so that no package starts a service
chmod +x "$root/usr/sbin/policy-rc.d"
cp /etc/hosts "$root/etc/hosts"
apt-config dump | grep -i '^Acquire::https\?::Proxy' >"$root/etc/apt/apt.conf.d/90proxy" || true
mkdir "$root/pwsd"
git -c safe.directory="$PWD" ls-files -z --cached --others --exclude-standard |
    tar -c --null --ignore-failed-read -T - | tar -x --no-same-owner -C "$root/pwsd"

# Mount in a private namespace, so that the mounts disappear when the command ends.
# shellcheck disable=SC2016
unshare --mount bash -euc '
    root=$1
    shift
    mount --bind "$root" "$root"
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    mount --rbind /sys "$root/sys"
    for target; do
        chroot "$root" env -u MAKEFLAGS -u MAKELEVEL -u PWSD_SKIPPED PATH=/usr/sbin:/usr/bin:/sbin:/bin make -C /pwsd "$target"
    done' bash "$root" "$@"
