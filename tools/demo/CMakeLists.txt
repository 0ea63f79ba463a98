add_executable(unfold_demo main.cpp panels.cpp scene.cpp)
unfold_configure(unfold_demo)
target_link_libraries(unfold_demo PRIVATE unfold::unfold)
