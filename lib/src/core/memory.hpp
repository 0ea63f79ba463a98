#pragma once

#include <cstdint>
#include <memory>
#include <opencv2/core.hpp>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace unfold {

/// Asks for huge pages where a block is large enough and the system offers them. Touching fresh memory one
/// small page at a time can cost more than the work that is done in it.
inline void preferHugePages([[maybe_unused]] void* block, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t lead = -reinterpret_cast<std::uintptr_t>(block) % kHugePage;
  if (bytes >= lead + kHugePage)
    madvise(static_cast<char*>(block) + lead, (bytes - lead) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

inline cv::Mat allocate(cv::Size size, int type) {
  cv::Mat image(size, type);
  preferHugePages(image.data, image.dataend - image.data);
  return image;
}

template <class T>
struct HugePageAllocator : std::allocator<T> {
  T* allocate(size_t count) {
    T* block = std::allocator<T>::allocate(count);
    preferHugePages(block, count * sizeof(T));
    return block;
  }
};

/// For lists that grow with the image.
template <class T>
using LargeVector = std::vector<T, HugePageAllocator<T>>;

}  // namespace unfold
