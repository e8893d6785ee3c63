# drivers/NAME.cpp becomes the program NAME, with dashes for underscores.
file(GLOB programs CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS programs)
  cmake_path(GET source STEM stem)
  string(REPLACE "_" "-" name ${stem})
  add_executable(${stem}_driver ${source})
  target_link_libraries(${stem}_driver PRIVATE spindrift spindrift_internal)
  set_target_properties(${stem}_driver PROPERTIES OUTPUT_NAME ${name})
endforeach()
