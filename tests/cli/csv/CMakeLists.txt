if(TARGET unfold_cli)
  unfold_add_test(csv csv_test.cpp)
  target_link_libraries(csv_test PRIVATE unfold_cli unfold_test_support)
endif()
