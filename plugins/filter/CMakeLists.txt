unfold_add_part(filter SOURCES filter.cpp)
