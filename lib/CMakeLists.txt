find_package(hwy 1.0 REQUIRED)

unfold_add_part(core
  SOURCES
    src/auto/auto_method.cpp
    src/evidence/handmade.cpp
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
# Fused multiply-adds round differently, and every CPU must give the same fold numbers.
target_compile_options(unfold_core PRIVATE -ffp-contract=off)

add_subdirectory(src/spectral)
add_subdirectory(src/graph)
