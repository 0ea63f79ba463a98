# The parsers' checks. Every build replays the inputs kept here through them, and a Clang build can fuzz them.
if(NOT TARGET unfold_cli)
  return()
endif()

unfold_add_test(replay replay_test.cpp parsers.cpp)
target_link_libraries(replay_test PRIVATE unfold_cli unfold_test_support)
set_property(SOURCE parsers.cpp replay_test.cpp PROPERTY COMPILE_DEFINITIONS UNFOLD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

if(UNFOLD_BUILD_FUZZERS)
  add_executable(unfold_fuzz fuzz.cpp parsers.cpp)
  unfold_configure(unfold_fuzz)
  get_property(parts GLOBAL PROPERTY UNFOLD_PARTS)
  target_link_libraries(unfold_fuzz PRIVATE unfold_cli ${parts})
  target_link_options(unfold_fuzz PRIVATE -fsanitize=fuzzer)

  # Only the parsers get coverage, which would slow the rest.
  set(coverage -fsanitize=fuzzer-no-link)
  foreach(target IN ITEMS unfold_fuzz unfold_cli unfold_converter)
    target_compile_options(${target} PRIVATE ${coverage})
  endforeach()
  set_property(SOURCE ${PROJECT_SOURCE_DIR}/lib/src/evidence/network/model.cpp
                      ${PROJECT_SOURCE_DIR}/lib/src/core/options.cpp
               TARGET_DIRECTORY unfold_core APPEND PROPERTY COMPILE_OPTIONS ${coverage})
endif()
