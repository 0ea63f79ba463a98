# The parsers' checks. Every build replays the inputs kept here through them, and a Clang build can fuzz them.
if(NOT TARGET unfold_cli)
  return()
endif()

unfold_add_test(replay replay_test.cpp parsers.cpp)
target_link_libraries(replay_test PRIVATE unfold_cli unfold_test_support)
target_compile_definitions(replay_test PRIVATE UNFOLD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

if(UNFOLD_BUILD_FUZZERS)
  # Only the parsers report coverage: it would make the image kernels many times slower.
  target_compile_options(unfold_converter PRIVATE -fsanitize=fuzzer-no-link)
  file(GLOB sources ${PROJECT_SOURCE_DIR}/cli/csv/*.cpp)
  foreach(name IN ITEMS frame_pattern settings text)
    list(APPEND sources ${PROJECT_SOURCE_DIR}/cli/support/${name}.cpp)
  endforeach()
  set_property(SOURCE ${sources} ${PROJECT_SOURCE_DIR}/lib/src/network/model.cpp
               TARGET_DIRECTORY unfold_cli unfold_core APPEND PROPERTY COMPILE_OPTIONS -fsanitize=fuzzer-no-link)

  add_executable(unfold_fuzz fuzz.cpp parsers.cpp)
  unfold_configure(unfold_fuzz)
  target_compile_definitions(unfold_fuzz PRIVATE UNFOLD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(unfold_fuzz PRIVATE unfold_cli unfold_test_support)
  target_link_options(unfold_fuzz PRIVATE -fsanitize=fuzzer)
endif()
