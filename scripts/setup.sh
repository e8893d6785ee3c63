# Shared by the scripts beside it: finds or installs what is needed, and builds.
# SPINDRIFT_BUILD names another build folder, and SPINDRIFT_CMAKE gives more options to CMake.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${SPINDRIFT_BUILD:-$root/build}

build_packages=(g++ make cmake pkg-config openmpi-bin libopenmpi-dev libpetsc-real-dev libeigen3-dev
                libnanoflann-dev libhwy-dev libfmt-dev nlohmann-json3-dev libnetcdf-dev
                libudunits2-dev libmuparser-dev libpng-dev zlib1g-dev libstb-dev fonts-dejavu-core)
test_packages=(libgtest-dev libgmock-dev python3-pytest python3-numpy python3-xarray python3-netcdf4
               python3-cftime python3-vtk9 cdo libncarg-data git dpkg-dev file)

# Installs those of the Debian packages that are missing, as root or through sudo.
install_packages() {
  local missing=() package sudo=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || sudo=(sudo)
  if ! command -v apt-get >/dev/null || ! command -v "${sudo[0]:-true}" >/dev/null; then
    echo "Cannot install packages here. Provide the equivalents of: ${missing[*]}" >&2
    return 1
  fi
  echo "Installing ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

configure() {
  # shellcheck disable=SC2086
  cmake -S "$root" -B "$build" "$@" ${SPINDRIFT_CMAKE:-}
}

# Configures with these options. Only if that fails are the `packages` installed, so a cluster's own
# modules are left alone.
configure_or_install() {
  if command -v mpirun >/dev/null && configure "$@" >/dev/null 2>&1; then return; fi
  install_packages "${packages[@]}"
  rm -f "$build/CMakeCache.txt"
  configure "$@" >&2
}

# Lets Open MPI run as root, and with more ranks than cores. Other MPIs ignore these.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
