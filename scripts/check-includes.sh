#!/bin/bash
# This script checks that each folder includes only the headers that docs/architecture.md allows it to.
set -euo pipefail
cd "$(dirname "$0")/.."

# Each of these folders may include its own headers, and those of the folders listed for it. Any other folder is
# a program, which may include base, core, codec and io, but no other program.
declare -A may_use=([base]="" [core]="base" [codec]="base" [io]="base" [libpwsradio]="" [srsran]="")
# base, core and codec do no I/O, so they may include only these system headers. They need stdio.h for snprintf.
harmless='^(assert|std(arg|bool|def|int|lib|io)|strings?|ctype|math|uchar|jansson|sys/queue)\.h$'

status=0
while IFS=: read -r file include; do
    IFS=/ read -r _ part _ <<<"$file"
    header=${include:10:-1}
    if [[ $include == *\"* ]]; then
        [[ $header != */* || -e $(dirname "$file")/$header && $header != ../* ||
            " $part ${may_use[$part]-base core codec io} " == *" ${header%%/*} "* ]] && continue
    elif [[ $header =~ ^([A-Z]|asn1_|constr_) ]]; then
        [[ $file == src/codec/* ]] && continue
    elif [[ $file == src/base/date.c && $header == time.h ]]; then
        continue # This file needs strptime and timegm, and reads no clock.
    elif [[ $file == src/core/invariants.c && $header == stdio.h ]]; then
        continue # It prints the broken invariant before it aborts a build for testing.
    elif [[ ! $part =~ ^(base|core|codec)$ || $header =~ $harmless && ! $part$header =~ ^core(stdio|jansson) ]]; then
        continue
    fi
    echo "$file: $part may not include $header" >&2
    status=1
done < <(grep -rEo '^#include [<"][^>"]+[>"]' src include)
exit $status
