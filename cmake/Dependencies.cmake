include(${CMAKE_CURRENT_LIST_DIR}/PublicDependencies.cmake)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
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
find_path(STB_INCLUDE_DIR stb_truetype.h PATH_SUFFIXES stb REQUIRED)

# What the library's own sources, its drivers and its tests see beyond the public headers.
add_library(spindrift_internal INTERFACE)
target_include_directories(spindrift_internal INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(spindrift_internal SYSTEM INTERFACE ${NANOFLANN_INCLUDE_DIR}
                                                               ${UDUNITS_INCLUDE_DIR}
                                                               ${STB_INCLUDE_DIR})
target_link_libraries(spindrift_internal INTERFACE Eigen3::Eigen fmt::fmt
                      nlohmann_json::nlohmann_json PNG::PNG ZLIB::ZLIB PkgConfig::HWY
                      PkgConfig::NETCDF PkgConfig::MUPARSER ${UDUNITS_LIBRARY})
# The kernels keep vectors in arrays, which rules out the sizeless SVE and RVV types. SSSE3 and SSE4
# would add build time for processors that the portable kernels serve.
target_compile_definitions(spindrift_internal INTERFACE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
