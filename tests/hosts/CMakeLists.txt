# The front ends beside the program.
unfold_add_test(filter_options filter_options_test.cpp)

if(NOT (TARGET unfold_program AND TARGET unfold_python AND TARGET unfold_gegl))
  return()
endif()

foreach(name IN ITEMS python gegl options)
  add_test(NAME Hosts.${name} COMMAND ${UNFOLD_TEST_PYTHON} -B -m pytest -q -ra -p no:cacheprovider test_${name}.py
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_property(TEST Hosts.${name} PROPERTY ENVIRONMENT UNFOLD_PROGRAM=$<TARGET_FILE:unfold_program>
               PYTHONPATH=${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/tests/cli)
endforeach()
