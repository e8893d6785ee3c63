cmake_minimum_required(VERSION 3.21)
project(spindrift VERSION 1.2.0 LANGUAGES C CXX
        DESCRIPTION "Meshless tracer transport on the sphere")

option(SPINDRIFT_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(SPINDRIFT_PYTHON "Make the Python package" ${PROJECT_IS_TOP_LEVEL})
set(SPINDRIFT_FORTRAN AUTO CACHE STRING "Build the Fortran module: ON, OFF, or AUTO for if it can be")
option(SPINDRIFT_FUZZ "Build the libFuzzer target, with Clang" OFF)
option(SPINDRIFT_WERROR "Treat warnings as errors" OFF)
set(SPINDRIFT_PETSC "PETSc" CACHE STRING "pkg-config name of PETSc (Debian's 64-bit one: PETSc64)")
set(SPINDRIFT_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
# Installed programs find the library beside them, wherever the prefix is moved.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
list(APPEND CMAKE_INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
include(cmake/Dependencies.cmake)
include(cmake/Precompile.cmake)

# The guards against NaN and the exact sums need IEEE arithmetic. These follow the user's flags, and so
# undo -ffast-math, -Ofast and the default of Intel's compiler.
set(flags $<$<CXX_COMPILER_ID:IntelLLVM>:-fp-model=precise> -fno-fast-math)
list(APPEND flags -Wall -Wextra -Wshadow -Wno-missing-field-initializers -fno-math-errno
                  -fno-semantic-interposition $<$<BOOL:${SPINDRIFT_WERROR}>:-Werror>)
# In a project that names no build type, the kernels would otherwise be many times slower.
list(APPEND flags $<$<CONFIG:>:-O3>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 raises these wrongly inside std::string. Later compilers still check them.
  list(APPEND flags -Wno-restrict -Wno-stringop-overflow -Wno-stringop-overread -Wno-array-bounds)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${flags}>")
# In a debug build fmt turns the optimiser on for itself, after which GCC 15 refuses its own intrinsics.
add_compile_definitions($<$<CONFIG:Debug>:FMT_USE_OPTIMIZE_PRAGMA=0>)
if(SPINDRIFT_SANITIZE)
  add_compile_options(-fsanitize=${SPINDRIFT_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${SPINDRIFT_SANITIZE})
endif()

configure_file(cmake/version.hpp.in include/spindrift/version.hpp)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(spindrift SHARED ${sources})
add_library(spindrift::spindrift ALIAS spindrift)
precompile_headers(spindrift)
compile_by_folder(spindrift)
# Public structs gain members between releases, so a program must be compiled again for each.
set_target_properties(spindrift PROPERTIES VERSION ${PROJECT_VERSION}
                                           SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(spindrift PUBLIC cxx_std_20)
target_include_directories(spindrift PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                            $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
                                            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(spindrift PUBLIC PkgConfig::SPINDRIFT_PETSC MPI::MPI_CXX
                                PRIVATE $<BUILD_INTERFACE:spindrift_internal>)

add_subdirectory(drivers)
include(cmake/Install.cmake)
include(cmake/Bindings.cmake)
if(SPINDRIFT_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
if(SPINDRIFT_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
