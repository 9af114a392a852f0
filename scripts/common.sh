# Shared by the shell scripts, which source it. They then run in the repository's root.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build=$(realpath -m "${BALA_BUILD:-build}")
jobs=${BALA_JOBS:-$(nproc)}
pip_options=(--quiet --disable-pip-version-check)

# configure [CMAKE_OPTION...]: .ci/run does this once, and sets BALA_CONFIGURED for the scripts that it runs.
configure() {
  [[ -z ${BALA_CONFIGURED:-} ]] || return 0
  local first=()
  [[ -f $build/CMakeCache.txt ]] || first=(-G Ninja -DCMAKE_BUILD_TYPE=Release)
  cmake -S . -B "$build" --log-level=WARNING "${first[@]}" "$@"
}

# configure_with_python [CMAKE_OPTION...]: the Python module too, which is then laid out under $build/python.
configure_with_python() {
  use_python module
  configure -DBALA_PYTHON=ON -DPython_EXECUTABLE="$build/venv/bin/python" "$@"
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
    "$venv/bin/pip" install "${pip_options[@]}" --no-compile --requirement "scripts/requirements/$group.txt"
    cp "scripts/requirements/$group.txt" "$venv/"
  done
  PATH=$venv/bin:$PATH
}

# use_conda FOLDER PACKAGE...: installs conda-forge's packages there, unless that is done already.
use_conda() {
  [[ -d $1/conda-meta ]] || micromamba create --quiet --yes --prefix "$1" --override-channels -c conda-forge "${@:2}"
}
