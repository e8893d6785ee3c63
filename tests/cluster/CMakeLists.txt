# What end_to_end/test_cluster.py runs: a counter of MPI calls, and a host on changing communicators.
add_library(counter MODULE counter.cpp)
target_link_libraries(counter PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})
add_executable(some_then_all some_then_all.cpp)
target_link_libraries(some_then_all PRIVATE spindrift spindrift_internal)
