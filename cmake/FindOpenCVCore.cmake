# Finds OpenCV's core module alone, as the target OpenCVCore::OpenCVCore.
# Debian ships OpenCVConfig.cmake only with every module, so the header and library are looked up as a fallback.
find_package(OpenCV 4 QUIET CONFIG COMPONENTS core)
if(OpenCV_FOUND)
  set(OpenCVCore_INCLUDE_DIR ${OpenCV_INCLUDE_DIRS})
  set(OpenCVCore_LIBRARY opencv_core)
else()
  find_path(OpenCVCore_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4)
  find_library(OpenCVCore_LIBRARY opencv_core)
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(OpenCVCore REQUIRED_VARS OpenCVCore_LIBRARY OpenCVCore_INCLUDE_DIR)

if(OpenCVCore_FOUND AND NOT TARGET OpenCVCore::OpenCVCore)
  add_library(OpenCVCore::OpenCVCore INTERFACE IMPORTED GLOBAL)
  target_include_directories(OpenCVCore::OpenCVCore INTERFACE ${OpenCVCore_INCLUDE_DIR})
  target_link_libraries(OpenCVCore::OpenCVCore INTERFACE ${OpenCVCore_LIBRARY})
endif()
