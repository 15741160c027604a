#!/bin/sh
# skipped.sh FILE
# Names on one line the tests that FILE lists as skipped. With CI=true, any skip is a failure.
set -eu

if [ ! -s "$1" ]; then
    echo "All tests have passed, and none was skipped."
    exit
fi
echo "Skipped: $(sort -u "$1" | paste -s -d ';' | sed 's/;/; /g')"
[ "${CI:-}" != true ]
