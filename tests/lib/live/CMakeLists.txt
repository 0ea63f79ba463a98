unfold_add_test(live live_test.cpp)
