#!/bin/sh
# skipped.sh FILE
# This script prints the skipped tests that FILE lists, on one line. With CI=true, it fails if there are any.
set -eu

if [ ! -s "$1" ]; then
    echo "All tests have passed, and none was skipped."
    exit
fi
echo "Skipped: $(sort -u "$1" | paste -s -d ';' | sed 's/;/; /g')"
[ "${CI:-}" != true ]
