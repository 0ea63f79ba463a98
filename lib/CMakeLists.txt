find_package(hwy 1.0 REQUIRED)

unfold_add_part(core
  SOURCES
    src/auto/attention.cpp
    src/auto/auto_method.cpp
    src/auto/confidence.cpp
    src/auto/estimator.cpp
    src/auto/levelling.cpp
    src/auto/passes.cpp
    src/evidence/handmade.cpp
    src/evidence/holes.cpp
    src/evidence/learned.cpp
    src/network/ceiling.cpp
    src/network/convolution.cpp
    src/network/decode.cpp
    src/network/features.cpp
    src/network/model.cpp
    src/network/unet.cpp
    src/network/window.cpp
    src/partition/partition.cpp
    src/pipeline/options.cpp
    src/pipeline/recover.cpp
    src/sensor/frame.cpp
    src/sensor/mosaic.cpp
    src/sensor/phase.cpp
    src/sensor/result.cpp
    src/solve/component_graph.cpp
    src/solve/level.cpp
    src/solve/merge.cpp
    src/solve/solve.cpp
    src/support/holes.cpp
    src/vote/vote.cpp
  LIBRARIES hwy::hwy)
target_compile_definitions(unfold_core PRIVATE UNFOLD_VERSION="${PROJECT_VERSION}")
# The checksum in the flags makes compiler caches, which do not see the embedded file, notice new weights.
set(weights ${CMAKE_CURRENT_SOURCE_DIR}/model/weights.bin)
file(MD5 ${weights} checksum)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${weights})
set_source_files_properties(src/network/model.cpp PROPERTIES
  COMPILE_DEFINITIONS "UNFOLD_WEIGHTS_FILE=\"${weights}\";UNFOLD_WEIGHTS_CHECKSUM=${checksum}")
# Fused multiply-adds round differently, and every CPU must give the same fold numbers. Without traps,
# loops that compare floats can be vectorised.
target_compile_options(unfold_core PRIVATE -ffp-contract=off -fno-trapping-math)

add_subdirectory(src/spectral)
add_subdirectory(src/graph)
add_subdirectory(src/frames)
add_subdirectory(src/rates)
