# It links only the parts that it calls, so that `./run races` builds no more than those.
add_executable(threads_test threads_test.cpp)
unfold_configure(threads_test)
target_link_libraries(threads_test PRIVATE unfold_core unfold_frames unfold_spectral GTest::gtest_main)
target_compile_options(threads_test PRIVATE -O0)
gtest_discover_tests(threads_test DISCOVERY_MODE PRE_TEST)
