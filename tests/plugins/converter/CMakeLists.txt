unfold_add_test(converter converter_test.cpp exr_test.cpp)
