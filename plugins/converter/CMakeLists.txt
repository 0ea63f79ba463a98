unfold_add_part(converter SOURCES
  src/files.cpp)
target_include_directories(unfold_converter PUBLIC src)
