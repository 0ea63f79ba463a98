if(NOT UNFOLD_BUILD_FUZZERS)
  return()
endif()

# Only the parsers report coverage: it would make the image kernels many times slower.
target_compile_options(unfold_converter PRIVATE -fsanitize=fuzzer-no-link)
file(GLOB parsers ${PROJECT_SOURCE_DIR}/cli/csv/*.cpp)
foreach(file IN ITEMS cli/support/frame_pattern cli/support/settings cli/support/text lib/src/network/model)
  list(APPEND parsers ${PROJECT_SOURCE_DIR}/${file}.cpp)
endforeach()
set_property(SOURCE ${parsers} TARGET_DIRECTORY unfold_cli unfold_core
             APPEND PROPERTY COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
