if(NOT TARGET unfold_program)
  return()
endif()

# The system's Python comes first, as it is the one that has Debian's packages.
find_program(UNFOLD_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "^test_(.*)[.]py$" "Program.\\1" name ${script})
  add_test(NAME ${name} COMMAND ${UNFOLD_TEST_PYTHON} -B -m pytest -q -ra -p no:cacheprovider ${script}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT UNFOLD_PROGRAM=$<TARGET_FILE:unfold_program>)
endforeach()
