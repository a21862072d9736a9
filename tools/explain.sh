#!/usr/bin/env bash
# Compares what asyncc leaves on a stack with tools/stacks.txt.
# Run from the module's root, by the Makefile.
set -euo pipefail
asyncc=$1 list=tools/stacks.txt
export LC_ALL=C

explain() { for m in . examples/backend examples/gateway examples/raftkv examples/wschat; do (cd "$m" && "$asyncc" explain ./...) || return; done; }
report=$(explain 2>&1) || { echo "$report" >&2; exit 1; }
if grep 'asyncc: warning:' <<<"$report" >&2; then
  exit 1
fi
compiled=$(grep -c ': compiled' <<<"$report") || { echo "asyncc compiled nothing" >&2; exit 1; }

# Line numbers are left out, so that an edit elsewhere in a file does not change the list.
stacks() { sed -nE '/: on a stack/{s/\.go:[0-9]+/.go/g;p;}' <<<"$report" | sort; }
allowed() { sed -E '/^(#|$)/d' "$list" | sort; }
if ! diff <(allowed) <(stacks) >&2; then
  echo "the lines with > are on a stack but not in $list; those with < are the reverse" >&2
  exit 1
fi
echo "$compiled bodies and functions are compiled; the rest are in $list"
