#!/bin/bash
# kernel-sctp.sh COMMAND...
# This script runs the command on a kernel that has SCTP: the host's if it has SCTP, and otherwise
# user-mode-linux. Where possible the command gets a private network, in which a test may change routes.
set -euo pipefail

if /usr/bin/python3 -c 'import socket; socket.socket(type=socket.SOCK_STREAM, proto=132)' 2>/dev/null; then
    export PWSD_TRANSPORT=kernel
    unshare --map-root-user --net true 2>/dev/null || exec "$@"
    PWSD_OWN_NETWORK=1 exec unshare --map-root-user --net sh -c 'ip link set lo up && exec "$@"' sh "$@"
fi

if [[ $(uname -m) != @(x86_64|i?86) ]] || ! command -v linux.uml >/dev/null; then
    echo "Left out: the run on kernel SCTP. This kernel has none, and there is no user-mode-linux."
    echo "the run on kernel SCTP (no user-mode-linux)" >>"${PWSD_SKIPPED:-/dev/null}"
    exit 0
fi

work=$(mktemp -d /tmp/pwsd-uml.XXXXXX)
trap 'rm -rf "$work"' EXIT

cat >"$work/init" <<END
#!/bin/bash
export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=$work/own PWSD_TRANSPORT=kernel PWSD_OWN_KERNEL=1 PWSD_OWN_NETWORK=1
export PWSD_SKIPPED=$(printf %q "${PWSD_SKIPPED:-/dev/null}")
mount -t proc proc /proc
mkdir $work/own && mount -t tmpfs tmpfs $work/own
mkdir $work/own/lib && ln -s /usr/lib/uml/modules $work/own/lib/modules
modprobe -d $work/own -a ipv6 sctp veth bridge
echo none >/proc/sys/net/sctp/cookie_hmac_alg # without it, listen fails in this kernel
ip link set lo up
cd $(printf %q "$PWD") && $(printf '%q ' "$@") >$work/output 2>&1
echo \$? >$work/status
sync
echo o >/proc/sysrq-trigger
sleep 5
END
chmod +x "$work/init"

setsid -w timeout -k 5 1200 linux.uml mem=2G quiet root=/dev/root rootfstype=hostfs rootflags=/ rw \
    "init=$work/init" "uml_dir=$work" con=null con0=null,fd:1 </dev/null 2>&1 | cat >"$work/console" || true

if [ ! -s "$work/status" ]; then
    cat "$work/console" "$work/output" || true
    echo "user-mode-linux did not finish the command" >&2
    exit 1
fi
cat "$work/output"
exit "$(cat "$work/status")"
