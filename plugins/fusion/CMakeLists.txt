unfold_add_part(fusion SOURCES src/fusion.cpp)
