unfold_add_part(core SOURCES
  src/vote/vote.cpp)
target_compile_definitions(unfold_core PRIVATE UNFOLD_VERSION="${PROJECT_VERSION}")
