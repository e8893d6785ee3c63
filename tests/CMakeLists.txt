find_package(GTest REQUIRED)

# Lets Open MPI run as root, and with more ranks than cores. Other MPIs ignore these.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OPENBLAS_NUM_THREADS=1)
# MPICH spins while it waits, which starves the other ranks on a core. These make it sleep.
list(APPEND mpi_environment MPIR_CVAR_CH4_PROGRESS_THROTTLE=1
     MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=32)
set(unit_timeout 900)
set(timeout 1500)
if(SPINDRIFT_SANITIZE)
  set(timeout 6000)
  # Open MPI never frees some of its memory. A test checks our objects with -malloc_dump.
  list(APPEND mpi_environment ASAN_OPTIONS=detect_leaks=0)
endif()

add_library(test_main OBJECT support/main.cpp)
target_link_libraries(test_main PUBLIC spindrift spindrift_internal GTest::gmock GTest::gtest)
target_include_directories(test_main PUBLIC .)
precompile_headers(test_main gmock/gmock.h gtest/gtest.h)

# One program from the sources in a folder, run on each of the given rank counts.
function(add_unit_tests folder)
  string(REPLACE "/" "_" name ${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE test_main)
  compile_by_folder(test_${name})
  if(NOT CMAKE_DISABLE_PRECOMPILE_HEADERS)
    target_precompile_headers(test_${name} REUSE_FROM test_main)
    target_compile_options(test_${name} PRIVATE -fPIC) # the same as for those headers
  endif()
  foreach(ranks IN LISTS ARGN)
    add_test(NAME ${name}.np${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:test_${name}>)
    set_tests_properties(${name}.np${ranks} PROPERTIES TIMEOUT ${unit_timeout} PROCESSORS ${ranks}
                         ENVIRONMENT "${mpi_environment}" LABELS unit)
  endforeach()
endfunction()

add_unit_tests(parallel 1 3)
add_unit_tests(calendar 1)
add_unit_tests(geometry 1 2 3)
add_unit_tests(approx 1)
add_unit_tests(operators 1 3)
add_unit_tests(wind 1 3)
add_unit_tests(schemes 1 3)
add_unit_tests(processes 1 3)
add_unit_tests(transport 1 3)
add_unit_tests(cases 1 2)
add_unit_tests(plot 1)
add_unit_tests(io/read 1 3)
add_unit_tests(io/write 1 3)
add_unit_tests(io/checkpoint 1 3)
add_unit_tests(run 1 3)

add_subdirectory(bindings)
add_subdirectory(cluster)

# End-to-end runs of the drivers. Each file of tests is one CTest test.
if(SPINDRIFT_CONDA)
  find_program(SPINDRIFT_PYTEST pytest PATHS ${SPINDRIFT_CONDA}/bin NO_DEFAULT_PATH REQUIRED)
elseif(DEFINED ENV{LOADEDMODULES})
  find_program(SPINDRIFT_PYTEST NAMES pytest-3 pytest NAMES_PER_DIR REQUIRED)
else()
  find_program(SPINDRIFT_PYTEST NAMES pytest-3 pytest REQUIRED)
endif()
file(GLOB scripts CONFIGURE_DEPENDS end_to_end/test_*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  string(REPLACE "test_" "end_to_end." name ${name})
  add_test(NAME ${name} COMMAND ${SPINDRIFT_PYTEST} -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${timeout} LABELS end_to_end SKIP_RETURN_CODE 5
    ENVIRONMENT "${mpi_environment};SPINDRIFT_BUILD=${PROJECT_BINARY_DIR};MPIEXEC=${MPIEXEC_EXECUTABLE}")
endforeach()
