# Under Clang's sanitizers, the files that Highway compiles once per CPU take minutes each, as every inlined vector
# gets checks of its own. They keep the checks of memory accesses and of arithmetic, for two fewer kinds of CPU.
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_FLAGS MATCHES -fsanitize=)
  set(kernels evidence/handmade.cpp evidence/network/convolution.cpp evidence/network/decode.cpp
              evidence/network/features.cpp)
  list(TRANSFORM kernels PREPEND ${PROJECT_SOURCE_DIR}/lib/src/)
  set_property(SOURCE ${kernels} TARGET_DIRECTORY unfold_core APPEND PROPERTY COMPILE_OPTIONS
    -DHWY_DISABLED_TARGETS=HWY_SSSE3+HWY_SSE4 -fno-sanitize=alignment,null,object-size,pointer-overflow,vptr
    -fno-sanitize-address-use-after-scope -Wno-unused-command-line-argument)
endif()
