# The language level and warnings of every target of ours. None of it reaches a user's targets.
function(unfold_configure target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON
                                             CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${UNFOLD_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# One part of libunfold, as the object library unfold_<name>. Tests link the parts to reach their private code.
# An include/ folder beside the calling CMakeLists.txt holds public headers.
function(unfold_add_part name)
  cmake_parse_arguments(PARSE_ARGV 1 part "" "" "SOURCES;LIBRARIES")
  set(target unfold_${name})
  add_library(${target} OBJECT ${part_SOURCES})
  unfold_configure(${target})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/lib/include ${PROJECT_SOURCE_DIR}/lib/src)
  target_link_libraries(${target} PUBLIC OpenCVCore::OpenCVCore ${part_LIBRARIES})
  target_link_libraries(unfold PRIVATE ${target})
  if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/include)
    target_include_directories(${target} PUBLIC include)
    target_include_directories(unfold PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  endif()
  set_property(GLOBAL APPEND PROPERTY UNFOLD_PARTS ${target})
endfunction()
