#!/bin/bash
# Holds the includes to the tree in docs/architecture.md.
set -euo pipefail
cd "$(dirname "$0")/.."

# A folder may include itself and these. A program may include the four shared parts, and no other program.
declare -A may_use=([base]="" [core]="base" [codec]="base" [io]="base" [libpwsradio]="" [srsran]="")
harmless='^(std(arg|bool|def|int|lib|io)|strings?|ctype|math|uchar|jansson|sys/queue)\.h$' # stdio.h is for snprintf

status=0
while IFS=: read -r file include; do
    IFS=/ read -r _ part _ <<<"$file"
    header=${include:10:-1}
    if [[ $include == *\"* ]]; then
        [[ $header != */* || -e $(dirname "$file")/$header && $header != ../* ||
            " $part ${may_use[$part]-base core codec io} " == *" ${header%%/*} "* ]] && continue
    elif [[ $header =~ ^([A-Z]|asn1_|constr_) ]]; then
        [[ $file == src/codec/* ]] && continue
    elif [[ ! $part =~ ^(base|core|codec)$ || $header =~ $harmless && ! $part$header =~ ^core(stdio|jansson) ]]; then
        continue
    fi
    echo "$file: $part may not include $header" >&2
    status=1
done < <(grep -rEo '^#include [<"][^>"]+[>"]' src include)
exit $status
