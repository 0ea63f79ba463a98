# What release 0.1 promised. The C++ test sees only what a user does: the public headers and the shared library.
add_executable(compat_test api_test.cpp)
unfold_configure(compat_test)
target_link_libraries(compat_test PRIVATE unfold::unfold GTest::gtest_main)
target_compile_options(compat_test PRIVATE -O0)
target_compile_definitions(compat_test PRIVATE UNFOLD_COMPAT_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
gtest_discover_tests(compat_test DISCOVERY_MODE PRE_TEST)

if(TARGET unfold_program)
  unfold_add_python_test(Compat.program test_program.py)
endif()
if(TARGET unfold_program AND TARGET unfold_python)
  unfold_add_python_test(Compat.python test_keywords.py)
endif()
