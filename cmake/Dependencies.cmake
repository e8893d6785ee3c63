include(${CMAKE_CURRENT_LIST_DIR}/Stack.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/PublicDependencies.cmake)
require_matching_mpi()

# Eigen 5 refuses a request for 3.4, and Eigen 3.4 refuses a range, so the version is tested here.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen ${Eigen3_VERSION} in ${Eigen3_DIR} is too old. Set Eigen3_DIR to 3.4 or later")
endif()
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)
pkg_check_modules(HWY REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(NETCDF REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
find_path(UDUNITS_INCLUDE_DIR udunits2.h PATH_SUFFIXES udunits2 REQUIRED)
find_library(UDUNITS_LIBRARY udunits2 REQUIRED)
find_path(STB_INCLUDE_DIR stb_truetype.h PATH_SUFFIXES stb)
if(NOT STB_INCLUDE_DIR)
  message(STATUS "Without stb, pictures will have no text. STB_INCLUDE_DIR names its folder")
endif()
# Debian 12's eccodes.pc names folders that do not exist, so the files are sought directly.
option(SPINDRIFT_GRIB "Read GRIB, if ecCodes is found" ON)
set(has_eccodes 0)
if(SPINDRIFT_GRIB)
  find_path(ECCODES_INCLUDE_DIR eccodes.h)
  find_library(ECCODES_LIBRARY eccodes)
  if(ECCODES_INCLUDE_DIR AND ECCODES_LIBRARY)
    set(has_eccodes 1)
  else()
    message(STATUS "Without ecCodes, GRIB files will be refused. Add its prefix to CMAKE_PREFIX_PATH")
  endif()
endif()
find_path(PROJ_INCLUDE_DIR proj.h)
find_library(PROJ_LIBRARY proj)
set(has_proj 1)
if(NOT PROJ_INCLUDE_DIR OR NOT PROJ_LIBRARY)
  set(has_proj 0)
  message(STATUS "Without PROJ, projected NetCDF grids need their own longitudes and latitudes")
endif()
report_system_libraries(MPI=${MPI_CXX_HEADER_DIR} Eigen=${Eigen3_DIR} fmt=${fmt_DIR}
  nlohmann-json=${nlohmann_json_DIR} libpng=${PNG_PNG_INCLUDE_DIR} zlib=${ZLIB_INCLUDE_DIR}
  nanoflann=${NANOFLANN_INCLUDE_DIR} Highway=${HWY_LIBDIR} netCDF=${NETCDF_LIBDIR}
  muparser=${MUPARSER_LIBDIR} UDUNITS=${UDUNITS_INCLUDE_DIR} stb=${STB_INCLUDE_DIR}
  ecCodes=${ECCODES_INCLUDE_DIR} PROJ=${PROJ_INCLUDE_DIR})

# What the library's own sources, its drivers and its tests see beyond the public headers.
add_library(spindrift_internal INTERFACE)
target_include_directories(spindrift_internal INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(spindrift_internal SYSTEM INTERFACE ${NANOFLANN_INCLUDE_DIR}
                                                               ${UDUNITS_INCLUDE_DIR})
if(STB_INCLUDE_DIR)
  target_include_directories(spindrift_internal SYSTEM INTERFACE ${STB_INCLUDE_DIR})
endif()
target_compile_definitions(spindrift_internal INTERFACE SPINDRIFT_HAS_STB=$<BOOL:${STB_INCLUDE_DIR}>)
target_link_libraries(spindrift_internal INTERFACE Eigen3::Eigen fmt::fmt
                      nlohmann_json::nlohmann_json PNG::PNG ZLIB::ZLIB PkgConfig::HWY
                      PkgConfig::NETCDF PkgConfig::MUPARSER ${UDUNITS_LIBRARY})
# One source calls ecCodes, so that a build with it and one without differ in that file alone.
set_property(SOURCE ${PROJECT_SOURCE_DIR}/src/io/grib/handle.cpp
             PROPERTY COMPILE_DEFINITIONS SPINDRIFT_HAS_ECCODES=${has_eccodes})
if(has_eccodes)
  set_property(SOURCE ${PROJECT_SOURCE_DIR}/src/io/grib/handle.cpp
               PROPERTY INCLUDE_DIRECTORIES ${ECCODES_INCLUDE_DIR})
  target_link_libraries(spindrift_internal INTERFACE ${ECCODES_LIBRARY})
endif()
target_compile_definitions(spindrift_internal INTERFACE SPINDRIFT_HAS_PROJ=${has_proj})
if(has_proj)
  target_include_directories(spindrift_internal SYSTEM INTERFACE ${PROJ_INCLUDE_DIR})
  target_link_libraries(spindrift_internal INTERFACE ${PROJ_LIBRARY})
endif()
# Only these instruction sets get kernels, however many Highway knows: each adds build time, and the
# portable ones serve other processors. The kernels keep vectors in arrays, which rules out the
# sizeless SVE and RVV types.
target_compile_definitions(spindrift_internal INTERFACE
  "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR))")

# Winds inside zip archives and compressed files need libarchive. Only one source sees whether it is there.
pkg_check_modules(ARCHIVE libarchive)
if(ARCHIVE_FOUND)
  target_link_libraries(spindrift_internal INTERFACE ${ARCHIVE_LINK_LIBRARIES})
  set_source_files_properties(src/io/archive.cpp PROPERTIES COMPILE_DEFINITIONS SPINDRIFT_HAS_LIBARCHIVE=1
                              INCLUDE_DIRECTORIES "${ARCHIVE_INCLUDE_DIRS}")
else()
  message(STATUS "Without libarchive, winds in archives must be unpacked first")
endif()
