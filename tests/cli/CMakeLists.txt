if(NOT TARGET unfold_program)
  return()
endif()

file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "^test_(.*)[.]py$" "Program.\\1" name ${script})
  unfold_add_python_test(${name} ${script})
endforeach()
