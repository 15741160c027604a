#!/bin/bash
# Holds each folder's includes to the flow in docs/architecture.md.
set -euo pipefail
cd "$(dirname "$0")/.."

# Each folder may include base, itself, and these.
declare -A may_use=(
    [base]="" [per]="" [warning]="" [rrc]="" [cbs]="" [os]=""
    [ap]="per" [s1ap]="ap per" [sbcap]="ap per"
    [sctp]="os" [lines]="os" [doc]="os" [capture]="os" [metrics]="os" [cli]="os lines"
    [store]="os warning"
    [radio]="os lines capture warning rrc"
    [config]="os doc sctp lines ap s1ap warning rrc"
    [s1]="os config capture sctp ap s1ap warning"
    [daemon]="os cli config capture metrics lines sctp s1 ap s1ap warning rrc radio store cbs"
    [ctl]="os cli lines config cbs"
    [handset]="os cli lines radio rrc cbs"
    [mme]="os cli lines doc capture sctp ap s1ap sbcap cbs"
)
pure='^(base|per|ap|s1ap|sbcap|rrc|cbs|warning)$'
knows_asn1='^(per|ap|s1ap|sbcap|rrc)$'
# stdio.h is here for snprintf. The core does without even that.
harmless='^(stdarg|stdbool|stddef|stdint|stdlib|string|strings|ctype|math|uchar|stdio|jansson|sys/queue)\.h$'

status=0
complain() {
    echo "$1: $2" >&2
    status=1
}

while IFS=: read -r file include; do
    folder=$(basename "$(dirname "$file")")
    header=${include:10:-1}
    if [[ $include == *\"* ]]; then
        [[ $header != */* || " base $folder ${may_use[$folder]} " == *" ${header%%/*} "* ]] ||
            complain "$file" "$folder may not include $header"
    elif [[ $header =~ ^([A-Z]|asn1_|constr_) ]]; then
        [[ $folder =~ $knows_asn1 && $file == src/* ]] || complain "$file" "ASN.1 types belong inside the codecs"
    elif [[ $folder =~ $pure && (! $header =~ $harmless || ($folder == warning && $header =~ stdio|jansson)) ]]; then
        complain "$file" "$folder does no I/O and reads no clock, so it may not include $header"
    fi
done < <(grep -Eo '^#include [<"][^>"]+[>"]' src/*/*.[ch] include/*/*.h)
exit $status
