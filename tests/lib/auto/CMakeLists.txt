unfold_add_test(auto highlights_test.cpp recover_test.cpp sensor_test.cpp stages_test.cpp)
