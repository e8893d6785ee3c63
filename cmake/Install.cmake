include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/spindrift)

install(TARGETS spindrift EXPORT spindrift-targets)
install(DIRECTORY include/spindrift ${PROJECT_BINARY_DIR}/include/spindrift TYPE INCLUDE)
install(EXPORT spindrift-targets NAMESPACE spindrift:: DESTINATION ${package_dir})
configure_file(cmake/spindrift-config.cmake.in spindrift-config.cmake @ONLY)
write_basic_package_version_file(spindrift-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/spindrift-config.cmake
              ${PROJECT_BINARY_DIR}/spindrift-config-version.cmake cmake/PublicDependencies.cmake
        DESTINATION ${package_dir})

# PETSc's own .pc file leaves MPI to the compiler wrapper, so ours names it.
file(RELATIVE_PATH pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
list(TRANSFORM MPI_CXX_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_includes)
list(TRANSFORM MPI_CXX_COMPILE_DEFINITIONS PREPEND -D OUTPUT_VARIABLE mpi_definitions)
string(JOIN " " mpi_flags ${mpi_includes} ${mpi_definitions})
string(JOIN " " mpi_libraries ${MPI_CXX_LIBRARIES})
configure_file(cmake/spindrift.pc.in spindrift.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/spindrift.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES README.md CHANGELOG.md CITATION.cff TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Spindrift developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # What the libraries alone do not show: mpirun, the units, and what the public headers include.
  string(REGEX MATCH "64" index_bits ${SPINDRIFT_PETSC})
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
      "mpi-default-bin, mpi-default-dev, libpetsc${index_bits}-real-dev, libudunits2-data, pkg-config")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-dejavu-core, gmt-gshhg-low")
  string(APPEND CPACK_DEBIAN_PACKAGE_RECOMMENDS ", gfortran, python3-cffi, python3-numpy, "
         "python3-scipy, python3-xarray, python3-netcdf4, python3-mpi4py")
  include(CPack)
endif()
