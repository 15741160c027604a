#!/bin/bash
# fuzz.sh SECONDS SEED FUZZER...
# This script runs each fuzzer for SECONDS, starting from a corpus of our own vectors and examples.
# SEED is libFuzzer's random seed. With 0, libFuzzer picks one.
set -euo pipefail

seconds=$1
seed=$2
shift 2
out=build/fuzz

unhex() {
    local escaped
    # shellcheck disable=SC2001 # not every bash can put the match into a replacement
    escaped=$(sed 's/../\\x&/g' <<<"$1")
    printf '%b' "$escaped"
}

make_seeds() {
    mkdir -p "$out"/corpus/fuzz_{s1ap,sbcap,config,scenario,lines,cbs,radio_lines,radio_bits,enb_s1,radio_s1,alerts,plan,captures}
    cd "$out/corpus"
    : >fuzz_s1ap/sequence
    while IFS=$'\t' read -r name protocol _ hex; do
        if [[ $protocol == s1ap || $protocol == sbcap ]] && [ ${#hex} -lt 4000 ]; then
            unhex "$hex" | tee "fuzz_sbcap/$name" >"fuzz_s1ap/$name"
            { cat "fuzz_s1ap/$name"; printf '\xffPDU'; } >>fuzz_s1ap/sequence
        fi
    done <"$OLDPWD/tests/data/encoded.tsv"
    unhex 0027400b00000000fdf24003000000 >fuzz_s1ap/query
    unhex 00240027000006006f00021100007000023000007200020000007300020001007440020180fde940020003 >fuzz_s1ap/reports
    cp "$OLDPWD"/conf/*.yaml fuzz_config/
    sed 's/^\( *\)# \([a-z]*: \| *- \)/\1\2/' "$OLDPWD/conf/pwsd.yaml" >fuzz_config/all.yaml
    printf '%s\n' 'Site,eNB ID,Cell ID,TAC,MCC,MNC,Emergency areas' '"Quay, 1",411,1,7,001,01,7 8' >fuzz_plan/parts
    printf '%s\r\n' 'Title' 'ECI;TAC;PLMN;Name' '0x19b01;1.0;001-01|00102;Kai' '1;1;;' >fuzz_plan/whole
    cp "$OLDPWD"/conf/{conformance,air}/*.yaml fuzz_scenario/
    cp "$OLDPWD"/conf/examples/*.xml fuzz_alerts/
    echo '{"type":"Feature","geometry":{"type":"MultiPolygon","coordinates":[[[[1,5],[2,5],[2,6],[1,5]]]]}}' >fuzz_alerts/shapes
    echo '{"version":1,"alerts":[{"keys":["s,1","s,2"],"serial":1,"warnings":[[4370,1]],"replaced":[[4370,0]]}]}' >fuzz_alerts/state-1
    cp "$OLDPWD"/tests/data/alerts-2.json fuzz_alerts/
    head -c 3000 "$OLDPWD/tests/data/srsue.pcap" >fuzz_captures/mac-lte
    unhex 0a0d0d0a1c0000004d3c2b1a01000000ffffffffffffffff1c000000 >fuzz_captures/gsmtap
    unhex 03000000240000001400000002040d000000000000000000060000001000000024000000 >>fuzz_captures/gsmtap
    split -l 2 "$OLDPWD/tests/data/lines.jsonl" fuzz_lines/pair
    printf '\x0fA tsunami {warning} for €5, д and 🌊' >fuzz_cbs/text
    unhex "0101d4f29cde$(printf '68341a8d46a3d1%.0s' {1..11})0004" >fuzz_cbs/page
    unhex 01100c1e3028b8e38d2aaaa00280 >fuzz_cbs/circle
    printf '%s\n' '{"type":"hello","cells":[1]}' '{"type":"error","error":"no \"more\""}' \
        '{"type":"si","seq":1,"time_ms":0,"cell":1,"sib":12,"pdu":"00aB"}' \
        '{"type":"page","time_ms":0,"cell":1,"sib":12,"duration_ms":320}' \
        '{"type":"clear","cell":1,"sib":12}' >fuzz_radio_lines/lines
    printf '%s\n' '{"type":"s1-mme","mme":0,"up":true,"name":"m"}' '{"type":"s1-pdu","pdu":"002b","more":true}' \
        '{"type":"s1-pdu","pdu":"000f000002006f00021112007000023000","mme":0,"id":1,"name":"n"}' \
        '{"type":"s1-ack","taken":2,"answered":1}' '{"type":"s1-mme","mme":0,"up":false}' >fuzz_enb_s1/kill
    printf '{"type":"s1-pdu","mme":2,"id":1,"waited_ms":5,"monotonic_ms":9,"begun":true,"pdu":"%s"}\n' \
        00240021000005006f00021100007000023000007200020000007300020001007440020180 >fuzz_enb_s1/write
    printf '%s\n' '023766' '{"type":"s1-begun","id":1}' '{"type":"s1-pdu","pdu":"20","more":true}' \
        '{"type":"s1-pdu","pdu":"2b","mme":6,"seq":1,"id":1}' '{"type":"s1-pdu","pdu":"00","mme":6,"seq":2}' \
        '46156' '{"type":"s1-open","through_enb":false}' '2' >fuzz_radio_s1/lines
    unhex 014040040300070019b0181460108280 >fuzz_radio_bits/sib1
    unhex c04001a0aec15bc100 >fuzz_radio_bits/paging
    cd "$OLDPWD"
}

fuzz_one() {
    local log=$out/$1.log limits=(-max_len=20000)
    case $1 in
    # These fuzzers keep one daemon for all inputs, so they look for leaks only when they exit.
    fuzz_s1ap | fuzz_lines) limits=(-max_len=400 -detect_leaks=0) ;;
    fuzz_enb_s1) limits=(-max_len=1000 -detect_leaks=0) ;;
    fuzz_plan | fuzz_radio_lines | fuzz_radio_s1) limits=(-max_len=2000) ;;
    esac
    if "$out/tests/$1" -max_total_time="$seconds" -seed="$seed" "${limits[@]}" -timeout=20 -close_fd_mask=2 \
        -entropic_scale_per_exec_time=1 -artifact_prefix="$out/$1-" "$out/corpus/$1" >"$log" 2>&1; then
        echo "$1: $(tail -n 1 "$log")"
    else
        tail -n 60 "$log"
        return 1
    fi
}

make_seeds
export -f fuzz_one
export out seconds seed
# shellcheck disable=SC2016 # the inner shell expands it
printf '%s\n' "$@" | xargs -P "$(nproc)" -n 1 bash -c 'fuzz_one "$0"'
