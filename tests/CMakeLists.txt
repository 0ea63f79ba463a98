find_package(GTest REQUIRED)
include(GoogleTest)

# The library again as an archive, in which private functions can be reached.
get_property(parts GLOBAL PROPERTY UNFOLD_PARTS)
add_library(unfold_test_support STATIC support/shared_data.cpp)
unfold_configure(unfold_test_support)
target_link_libraries(unfold_test_support PUBLIC ${parts} GTest::gmock GTest::gtest_main)
target_include_directories(unfold_test_support PUBLIC .)
target_compile_definitions(unfold_test_support PRIVATE UNFOLD_SHARED_DIR="${PROJECT_SOURCE_DIR}/../shared")

# One test program, <name>_test, from the sources that follow the name.
function(unfold_add_test name)
  add_executable(${name}_test ${ARGN})
  unfold_configure(${name}_test)
  target_link_libraries(${name}_test PRIVATE unfold_test_support)
  # The work is in the library, so optimising the test bodies would only lengthen the build.
  target_compile_options(${name}_test PRIVATE -O0)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST)
endfunction()

# The system's Python comes first, as it is the one that has Debian's packages.
find_program(UNFOLD_TEST_PYTHON python3 HINTS /usr/bin)

# One pytest script, which can run the program and import the package.
function(unfold_add_python_test name script)
  add_test(NAME ${name} COMMAND ${UNFOLD_TEST_PYTHON} -B -m pytest -q -ra -p no:cacheprovider ${script}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_property(TEST ${name} PROPERTY ENVIRONMENT UNFOLD_PROGRAM=$<TARGET_FILE:unfold_program>
               PYTHONPATH=${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/tests/cli)
endfunction()

file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt */*/CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
