# Shared by the shell scripts, which source it. They then run in the repository's root.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build=$(realpath -m "${BALA_BUILD:-build}")
jobs=${BALA_JOBS:-$(nproc)}

# configure [CMAKE_OPTION...]: unity batches parse Eigen and the standard library once for many files.
configure() {
  local first=()
  [[ -f $build/CMakeCache.txt ]] || first=(-G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON)
  cmake -S . -B "$build" --log-level=WARNING "${first[@]}" "$@"
}

# compile TARGET...
compile() {
  cmake --build "$build" --parallel "$jobs" --target "$@"
}

# use_python GROUP...: puts first on the path a virtual environment with scripts/requirements/GROUP.txt.
use_python() {
  local venv=$build/venv group
  [[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
  for group in "$@"; do
    cmp --silent "scripts/requirements/$group.txt" "$venv/$group.txt" && continue
    "$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "scripts/requirements/$group.txt"
    cp "scripts/requirements/$group.txt" "$venv/"
  done
  PATH=$venv/bin:$PATH
}
