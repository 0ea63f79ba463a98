unfold_add_test(frames frames_test.cpp)
