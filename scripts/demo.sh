#!/bin/bash
# This is `make demo`. It runs pwsd, a handset and the MME simulator on loopback, in real time, and checks the counts.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
bin=${PWSD_BIN:-$root/build/bin}
work=$(mktemp -d /tmp/pwsd-demo.XXXXXX)
pids=()

finish() {
    for pid in "${pids[@]}"; do
        kill "$pid" 2>/dev/null || true
    done
    wait
    rm -rf "$work"
}
trap finish EXIT
trap 'exit 130' INT TERM

die() {
    echo "demo: $1" >&2
    cat "$work/pwsd.log" >&2
    exit 1
}

# Waits up to 5 s for a line in the daemon's log, and fails at once if the daemon has exited.
await() {
    for _ in $(seq 100); do
        grep -q "$1" "$work/pwsd.log" && return
        kill -0 "${pids[0]}" 2>/dev/null || return 1
        sleep 0.05
    done
    return 1
}

say() { printf '\n== %s\n' "$1"; }
mme() { "$bin/pws-mme" --connect 127.0.0.1 --transport udp --udp-port "$port" "$@"; }

cd "$work"
for _ in 1 2 3 4 5; do # Try up to five random ports, because one may be in use.
    port=$((20000 + RANDOM % 10000))
    sed "s/udp_port: 9899/udp_port: $port/; s/transport: auto/transport: udp/; s/enb: simulated/enb: attached/" \
        "$root/conf/lab.yaml" >pwsd.yaml
    : >pwsd.log
    "$bin/pwsd" -c pwsd.yaml 2>>pwsd.log &
    pids=("$!")
    await ready: && break
done
await ready: || die "pwsd did not start"

"$bin/pws-handset" --socket radio.sock --enb >handset.log 2>/dev/null &
pids+=("$!")
await "0x19b03 up" || die "the handset did not claim the cells"

warning=(--id monthly-test --serial 0x3000)
text="This is a test of the warning system. No action is needed."
request=("${warning[@]}" --text "$text" --period 3 --count 0 --concurrent)

say "An MME starts a test warning in tracking area 1, to repeat every 3 s"
mme write "${request[@]}" --tai 001-01:1
sleep 3

say "3 s later it widens the warning to all cells. Only the third cell has to start it"
mme write "${request[@]}"
sleep 4.5

say "A phone in each cell was paged, and showed the alert once"
cat handset.log
[ "$(grep -cF "$text" handset.log)" = 3 ] || die "expected one alert in each of 3 cells"

say "After 7.5 s the MME kills it, and learns how often each cell broadcast it"
mme kill "${warning[@]}" | tee kill.log
counts=$(awk '$1 ~ /^0x/ { printf "%s ", $3 }' kill.log)
[ "$counts" = "3 3 2 " ] || die "expected the counts 3 3 2, and got $counts"

say "The record of what went out"
"$bin/pwsctl" --socket control.sock record --id monthly-test | tee record.log
grep -q "2 broadcasts in cell 0x19b03" record.log || die "the record lacks the final counts"

say "The counts are right, on S1 and in the record: 3, 3 and 2"
