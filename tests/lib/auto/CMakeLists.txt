unfold_add_test(auto recover_test.cpp sensor_test.cpp stages_test.cpp)
