unfold_add_test(filter filter_test.cpp)
