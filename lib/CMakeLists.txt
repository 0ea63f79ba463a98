find_package(hwy 1.0 REQUIRED)

set(folders core sensor evidence evidence/network partition solve vote methods/auto api)
list(TRANSFORM folders REPLACE ".+" "src/\\0/*.cpp")
file(GLOB sources CONFIGURE_DEPENDS ${folders})
unfold_add_part(core SOURCES ${sources} LIBRARIES hwy::hwy)
set_source_files_properties(src/api/recover.cpp PROPERTIES COMPILE_DEFINITIONS UNFOLD_VERSION="${PROJECT_VERSION}")
# The checksum in the flags makes compiler caches, which do not see the embedded file, notice new weights.
set(weights ${CMAKE_CURRENT_SOURCE_DIR}/model/weights.bin)
file(MD5 ${weights} checksum)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${weights})
set_source_files_properties(src/evidence/network/model.cpp PROPERTIES
  COMPILE_DEFINITIONS "UNFOLD_WEIGHTS_FILE=\"${weights}\";UNFOLD_WEIGHTS_CHECKSUM=${checksum}")
target_include_directories(unfold_core PRIVATE .)
# Fused multiply-adds round differently, and every CPU must give the same fold numbers. Without traps,
# loops that compare floats can be vectorised.
target_compile_options(unfold_core PRIVATE -ffp-contract=off -fno-trapping-math)
# The kernels keep vectors in arrays, which SVE's cannot be, so an ARM CPU with it takes the NEON path.
target_compile_definitions(unfold_core PRIVATE "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")

file(GLOB methods CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} src/methods/*/CMakeLists.txt)
foreach(method IN LISTS methods)
  cmake_path(GET method PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
