if(NOT TARGET unfold_program OR NOT TARGET unfold_bridge)
  return()
endif()

find_program(UNFOLD_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
add_test(NAME Tools.TrainAndMeasure COMMAND ${UNFOLD_TEST_PYTHON} -B -m pytest -q -ra -p no:cacheprovider
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(Tools.TrainAndMeasure PROPERTIES ENVIRONMENT
  "UNFOLD_PROGRAM=$<TARGET_FILE:unfold_program>;UNFOLD_BRIDGE=$<TARGET_FILE:unfold_bridge>")
