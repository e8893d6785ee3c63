# The libraries and tools that build and test Spindrift, from conda-forge:
#     micromamba create -f environment.yml && micromamba activate spindrift
name: spindrift
channels:
  - conda-forge
  - nodefaults
dependencies:
  - cxx-compiler
  - binutils
  - cmake >=3.21
  - make
  - pkg-config
  - mpich
  - petsc >=3.18 real*
  - eigen >=3.4
  - nanoflann
  - libhwy
  - fmt
  - nlohmann_json
  - libnetcdf
  - eccodes
  - proj
  - libarchive
  - udunits2
  - muparser
  - libpng
  - zlib
  # Pictures have coastlines if gshhg-gmt is added, which takes 57 MB.
  # For Fortran and Python. The solver needs none of these.
  - fortran-compiler
  - pip
  - scikit-build-core
  - cffi
  - numpy
  - scipy
  - xarray
  - netcdf4
  - mpi4py
  # For the tests. Those that read our files with CDO or VTK run if cdo or vtk-base is added.
  - gtest
  - gmock
  - pytest
  - cftime
