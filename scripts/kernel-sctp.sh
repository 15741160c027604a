#!/bin/bash
# kernel-sctp.sh COMMAND...
# Runs the command here, under a user-mode-linux kernel that has SCTP and no network but its own
# loopback. It works whatever the host's kernel has, and a test may change routes there.
set -euo pipefail

case $(uname -m) in
x86_64 | i?86) ;;
*)
    echo "Left out: the run on kernel SCTP. It needs user-mode-linux, which Debian has only for x86."
    exit 0
    ;;
esac

work=$(mktemp -d /tmp/pwsd-uml.XXXXXX)
trap 'rm -rf "$work"' EXIT

cat >"$work/init" <<END
#!/bin/bash
export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=$work/own PWSD_TRANSPORT=kernel PWSD_OWN_KERNEL=1
mount -t proc proc /proc
mkdir $work/own && mount -t tmpfs tmpfs $work/own
mkdir $work/own/lib && ln -s /usr/lib/uml/modules $work/own/lib/modules
modprobe -d $work/own -a ipv6 sctp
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
