foreach(name IN ITEMS convert filter fuse)
  add_executable(sample_${name} ${name}.cpp)
  unfold_configure(sample_${name})
  target_link_libraries(sample_${name} PRIVATE unfold::unfold)
endforeach()

add_test(NAME Sample.Convert COMMAND sample_convert ${PROJECT_SOURCE_DIR}/docs/images/demo.png demo.exr)
add_test(NAME Sample.Filter COMMAND sample_filter)
add_test(NAME Sample.Fuse COMMAND sample_fuse)
