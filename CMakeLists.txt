cmake_minimum_required(VERSION 3.24)
project(unfold VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "High-dynamic-range images from modulo cameras")

option(UNFOLD_BUILD_PROGRAM "Build the unfold program" ${PROJECT_IS_TOP_LEVEL})
option(UNFOLD_BUILD_TESTS "Build the tests, samples and tools" ${PROJECT_IS_TOP_LEVEL})
option(UNFOLD_BUILD_GRAPH "Build the graph solvers and sampling plans; needs Eigen, Spectra and fplll" ON)
option(UNFOLD_BUILD_PYTHON "Build the Python package; needs pybind11" OFF)
option(UNFOLD_BUILD_GEGL "Build the operation for GEGL and GIMP" OFF)
option(UNFOLD_INSTALL "Make the rules to install and package Unfold" ${PROJECT_IS_TOP_LEVEL})
option(UNFOLD_BUILD_FUZZERS "Build the libFuzzer program with the tests; needs Clang" OFF)
option(UNFOLD_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(UnfoldTargets)
find_package(OpenCVCore REQUIRED)

add_library(unfold SHARED)
add_library(unfold::unfold ALIAS unfold)
set_target_properties(unfold PROPERTIES LINKER_LANGUAGE CXX VERSION ${PROJECT_VERSION}
                                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(unfold PUBLIC cxx_std_20)
target_link_libraries(unfold PUBLIC OpenCVCore::OpenCVCore)
target_link_options(unfold PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)

add_subdirectory(lib)
add_subdirectory(plugins/converter)
add_subdirectory(plugins/filter)
add_subdirectory(plugins/fusion)

include(SanitizedKernels)

if(UNFOLD_BUILD_PROGRAM)
  add_subdirectory(cli)
endif()

if(UNFOLD_BUILD_PYTHON)
  add_subdirectory(plugins/python)
endif()

if(UNFOLD_BUILD_GEGL)
  add_subdirectory(plugins/gegl)
endif()

if(UNFOLD_INSTALL)
  add_subdirectory(packaging)
endif()

if(UNFOLD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tools/train)
  add_subdirectory(tests)
  add_subdirectory(samples)
  add_subdirectory(tools/demo)
endif()
