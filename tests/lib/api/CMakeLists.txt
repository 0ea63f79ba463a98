unfold_add_test(api api_test.cpp)
