# Shared by the scripts beside it: finds or installs what is needed, and builds.
# SPINDRIFT_BUILD names another build folder, and SPINDRIFT_CMAKE gives more options to CMake.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${SPINDRIFT_BUILD:-$root/build}

build_packages=(g++ make cmake pkg-config openmpi-bin libopenmpi-dev libpetsc-real-dev libeigen3-dev
                libnanoflann-dev libhwy-dev libfmt-dev nlohmann-json3-dev libnetcdf-dev
                libudunits2-dev libmuparser-dev libpng-dev zlib1g-dev libstb-dev fonts-dejavu-core
                libarchive-dev libeccodes-dev libproj-dev gmt-gshhg-low)
test_packages=(libgtest-dev libgmock-dev python3-pytest python3-numpy python3-xarray python3-netcdf4
               python3-cftime python3-vtk9 cdo libeccodes-tools libncarg-data git dpkg-dev file
               gfortran python3-cffi python3-scipy python3-mpi4py python3-h5py
               python3-petsc4py locales)

# The user's own stack of libraries, if any. Nothing is installed then. A conda environment counts if
# it has a compiler or PETSc, as in cmake/Stack.cmake.
conda=${CONDA_PREFIX:-}
[[ $conda && (-e $conda/bin/c++ || -e $conda/include/petsc.h) ]] || conda=
own_stack=
[[ -z ${LOADEDMODULES:-}${SPACK_ENV:-}${PETSC_DIR:-} ]] || own_stack="a stack of modules or PETSC_DIR"
[[ -z $conda ]] || own_stack="the conda environment $conda"

# Installs those of the Debian packages that are missing, as root or through sudo.
install_packages() {
  local missing=() package sudo=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || sudo=(sudo)
  if [[ $own_stack ]] || ! command -v apt-get >/dev/null || ! command -v "${sudo[0]:-true}" >/dev/null; then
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

# The value of a CMake variable in the build.
cached() {
  [[ ! -f $build/CMakeCache.txt ]] || sed -n "s/^$1:[A-Z]*=//p" "$build/CMakeCache.txt"
}

# Configures with these options. Only if that fails, and the user brought no stack, are the
# `packages` installed.
configure_or_install() {
  # A folder that was configured on another stack would keep that stack's compiler and libraries.
  [[ $(cached SPINDRIFT_CONDA) == "$conda" ]] || rm -f "$build/CMakeCache.txt"
  if [[ $own_stack ]]; then
    configure "$@" >/dev/null && return
    echo "Nothing is installed in $own_stack. Add what is missing there, and try again" >&2
    return 1
  fi
  if command -v mpirun >/dev/null && configure "$@" >/dev/null 2>&1; then return; fi
  install_packages "${packages[@]}"
  rm -f "$build/CMakeCache.txt"
  configure "$@" >&2
}

# Lets Open MPI run as root, and with more ranks than cores. Other MPIs ignore these.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
