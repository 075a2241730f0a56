# shellcheck shell=bash
# Shared by the tests that are scripts. Leaves the shell in a folder that is removed at the end.
set -euo pipefail
# shellcheck disable=SC2034
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
touch out err

complain() {
  echo "FAILED at line ${BASH_LINENO[-2]}: $*"
  tail -n 80 out err
  exit 1
}

# Runs a command, which must exit with the given status. Its output is left in `out` and `err`.
expect() {
  local wanted=$1 status=0
  shift
  "$@" >out 2>err || status=$?
  ((status == wanted)) || complain "exit status $status, not $wanted: $*"
}

saw() { grep -qF -- "$1" out err || complain "did not see: $1"; }
same() { [[ $1 == "$2" ]] || complain "$1 is not $2"; }

# The jq filter must be true of the array of all lines of `out`.
holds() { jq -es "$@" out >/dev/null || complain "does not hold: $*"; }
