#!/usr/bin/env bash
# Compares the module's exported API with tools/api.snapshot, or updates that.
# Run from the module's root, by the Makefile.
set -euo pipefail
mode=$1 apidiff=$2 module=$3 snapshot=tools/api.snapshot
export GOFLAGS="$(go env GOFLAGS) -trimpath" # keeps this machine's paths out of the snapshot

# changes prints one line for each. Nobody can import the examples.
changes() {
  local report
  report=$("$apidiff" -m "$@" "$snapshot" "$module" 2>"$log") || { cat "$log" >&2; return 1; }
  grep '^- ' <<<"$report" | grep -v '/examples/' || true
}
log=$(mktemp)
trap 'rm -f "$log"' EXIT

broken=$(changes -incompatible)
if [ -n "$broken" ]; then
  printf 'incompatible changes to the API:\n%s\n' "$broken" >&2
  exit 1
fi
if [ "$mode" = update ]; then
  "$apidiff" -m -w "$snapshot" "$module"
  exit
fi
added=$(changes)
if [ -n "$added" ]; then
  printf 'additions to the API; to keep them for good, run make api-update:\n%s\n' "$added" >&2
  exit 1
fi
echo "the API matches its snapshot"
