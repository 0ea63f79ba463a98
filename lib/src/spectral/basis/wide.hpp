#pragma once

/// Compiles a kernel for AVX2 as well, and picks at load time. ThreadSanitizer cannot start with such a
/// choice.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define UNFOLD_ALSO_AVX2 __attribute__((target_clones("avx2", "default"), flatten))
#else
#define UNFOLD_ALSO_AVX2
#endif
