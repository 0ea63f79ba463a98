unfold_add_test(graph graph_test.cpp)
