# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the root of the repository.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs those of the named Debian packages that are missing.
install_packages() {
  local package missing=()
  for package in "$@"; do
    [[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs the packages that a file lists.
install_listed() {
  local packages
  mapfile -t packages < <(grep -v '^#' "$1")
  install_packages "${packages[@]}"
}

# PostgreSQL, and the ODBC drivers for it and for SQLite. The setting keeps its package from
# starting a server on this machine.
install_databases() {
  local setting=/etc/postgresql-common/createcluster.d/netfed.conf
  install_packages libodbc2 libsqliteodbc odbc-postgresql postgresql-common
  ! compgen -G '/usr/lib/postgresql/*/bin/postgres' >/dev/null || return 0
  echo "create_main_cluster = false" | as_root install -D -m 644 /dev/stdin "$setting"
  install_packages postgresql
  as_root rm "$setting"
}

# One job for each core, as far as the memory allows: a compiler may take 1 GB.
parallel_jobs() {
  local gigabytes cores
  gigabytes=$(awk '/MemAvailable/ {print int($2 / 1e6)}' /proc/meminfo)
  cores=$(nproc)
  echo $((gigabytes < 1 ? 1 : gigabytes < cores ? gigabytes : cores))
}

# Builds the named CMake targets in build/. ALREADY_BUILT keeps a script that one test runs from
# replacing the programs under the others.
build_targets() {
  [[ -z "${ALREADY_BUILT:-}" ]] || return 0
  install_listed scripts/packages.txt
  [[ -f build/build.ninja ]] || cmake -S . -B build -G Ninja --log-level=WARNING
  cmake --build build --parallel "$(parallel_jobs)" --target "$@"
}

# Repeats a command until it succeeds. The first argument says what that waits for.
wait_until() {
  local deadline=$((SECONDS + 180))
  until "${@:2}" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || { echo "Gave up waiting for $1" >&2 && exit 1; }
    sleep 0.5
  done
}

declare -A background_logs=()

# Starts a command that wait_for_background ends with. It is stopped if the script ends sooner.
in_background() {
  local log
  log=$(mktemp)
  set -m
  "$@" >"$log" 2>&1 </dev/null &
  set +m
  background_logs[$!]=$log
  trap stop_background EXIT
}

stop_background() {
  local job
  for job in "${!background_logs[@]}"; do kill -- "-$job" 2>/dev/null || true; done
  rm -f "${background_logs[@]}"
}

# Shows what each of those commands has said, and fails if any has.
wait_for_background() {
  local job status=0
  for job in "${!background_logs[@]}"; do
    wait "$job" || status=$?
    cat "${background_logs[$job]}"
    rm "${background_logs[$job]}"
    unset "background_logs[$job]"
  done
  return "$status"
}

# Builds everything, and meanwhile fetches the tests' Python packages.
prepare_tests() {
  install_listed scripts/packages.txt
  install_packages python3-venv
  in_background use_python scripts
  build_targets all
  wait_for_background
  use_python scripts
}

# Runs the unit tests on all cores. The arguments are their program and its flags.
run_unit_tests() {
  local shards
  shards=$(parallel_jobs)
  seq 0 $((shards - 1)) | GTEST_TOTAL_SHARDS=$shards xargs -P "$shards" -I {} \
    env GTEST_SHARD_INDEX={} "$@" --gtest_brief=1
}

# Puts the Python tools that a folder's requirements.txt lists on the PATH. Further arguments go to
# venv.
use_python() {
  local venv=build/venv-$1
  if ! cmp -s "$1/requirements.txt" "$venv/requirements.txt"; then
    install_packages python3-venv
    /usr/bin/python3 -m venv "${@:2}" "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check -r "$1/requirements.txt"
    cp "$1/requirements.txt" "$venv/"
  fi
  PATH="$PWD/$venv/bin:$PATH"
}

# The same with Debian's PyTorch and Fashion-MNIST.
use_pytorch() {
  install_packages python3-torch dataset-fashion-mnist
  use_python tests/pytorch --system-site-packages
}

# Builds a release from this repository's history, unless the variable names the folder of its
# programs already.
use_release() {
  local variable=$1 release=$2
  local folder=build/release-$release
  [[ -z "${!variable:-}" ]] || return 0
  if [[ ! -d "$folder" ]]; then
    mkdir -p "$folder"
    git archive "$release" | tar -x -C "$folder"
  fi
  "$folder/scripts/build"
  export "$variable=$PWD/$folder/build/bin"
}
