if(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
  message(FATAL_ERROR "SPINDRIFT_FUZZ needs libFuzzer; configure with CXX=clang++")
endif()

# The parsers are compiled again, with coverage and sanitizers.
set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB parsers CONFIGURE_DEPENDS ${src}/io/text/*.cpp ${src}/calendar/*.cpp
     ${src}/geometry/grid/*.cpp)
add_executable(fuzz_parsers parsers.cpp ${parsers} ${src}/io/angles.cpp ${src}/io/read/expression.cpp
               ${src}/io/netcdf/amounts.cpp ${src}/io/netcdf/units.cpp ${src}/geometry/sphere.cpp
               ${src}/parallel/collective.cpp ${src}/parallel/mpi.cpp ${src}/support/names.cpp
               ${src}/support/words.cpp ${src}/io/grib/messages.cpp ${src}/io/grib/assembly.cpp
               ${src}/io/healpix.cpp ${src}/io/read/choice.cpp ${src}/options/options_file.cpp
               ${src}/io/read/flux/dating.cpp ${src}/io/read/flux/series.cpp ${src}/io/read/flux/clock.cpp
               ${src}/io/read/spacing.cpp ${src}/wind/gridded/timeline.cpp
               ${src}/parallel/traffic.cpp ${src}/parallel/petsc.cpp ${src}/run/site_tables.cpp
               ${src}/io/read/measures.cpp ${src}/geometry/levels.cpp ${src}/support/text.cpp
               ${src}/parallel/stream.cpp)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz_parsers PRIVATE -O1 -g ${sanitizers})
target_compile_definitions(fuzz_parsers PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(fuzz_parsers PRIVATE ${sanitizers})
target_include_directories(fuzz_parsers PRIVATE ${PROJECT_SOURCE_DIR}/include
                                                ${PROJECT_BINARY_DIR}/include)
target_link_libraries(fuzz_parsers PRIVATE spindrift_internal PkgConfig::SPINDRIFT_PETSC MPI::MPI_CXX)
