unfold_add_test(trace trace_test.cpp)
