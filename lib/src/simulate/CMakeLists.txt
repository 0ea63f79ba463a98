unfold_add_part(simulate SOURCES fold.cpp)
