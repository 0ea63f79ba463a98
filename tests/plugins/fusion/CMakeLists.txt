unfold_add_test(fusion fusion_test.cpp)
