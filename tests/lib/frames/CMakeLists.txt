unfold_add_test(frames merge_test.cpp rate_map_test.cpp sequence_test.cpp)
