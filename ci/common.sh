# shellcheck shell=bash
# Shared by the scripts beside it. Leaves the shell at the root of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Installs those of the named Debian packages that are missing.
need() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "not a Debian system; assuming the equivalents of: $*" >&2
    return
  fi
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0
  echo "installing: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Installs what the build needs, and configures build/.
configure() {
  need g++ cmake ninja-build libfmt-dev libcli11-dev libsimdjson-dev libabsl-dev libxxhash-dev \
    libboost-context-dev libdw-dev catch2 librapidcheck-dev libboost-dev libconcurrentqueue-dev \
    libcuckoo-dev libxenium-dev zlib1g-dev libgtest-dev doctest-dev libatomic-queue-dev \
    libtbb-dev libcds-dev
  [[ -f build/build.ninja ]] || cmake --preset default >&2
}

# Builds the named targets, or everything.
build() {
  configure
  cmake --build --preset default --parallel "$(nproc)" --target "${@:-all}" >&2
}
