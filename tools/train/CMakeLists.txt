get_property(parts GLOBAL PROPERTY UNFOLD_PARTS)
add_library(unfold_bridge MODULE bridge.cpp)
unfold_configure(unfold_bridge)
target_link_libraries(unfold_bridge PRIVATE ${parts})
