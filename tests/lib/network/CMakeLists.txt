unfold_add_test(network network_test.cpp)
target_compile_definitions(network_test PRIVATE UNFOLD_WEIGHTS_FILE="${PROJECT_SOURCE_DIR}/lib/model/weights.bin")
