#pragma once

#include <cstdint>
#include <memory>
#include <opencv2/core.hpp>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "core/buffer_pool.hpp"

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

/// For planes that grow with the image. They come from this thread's BufferPool, if it has one.
inline cv::Mat allocate(cv::Size size, int type) {
  cv::Mat image;
  if (BufferPool::current() != nullptr) image.allocator = BufferPool::matAllocator();
  image.create(size, type);
  // The block knows where to return to. What a user makes of this matrix later is none of the pool's
  // business.
  image.allocator = nullptr;
  preferHugePages(image.data, image.dataend - image.data);
  return image;
}

template <class T>
struct LargeAllocator {
  using value_type = T;

  LargeAllocator() = default;
  template <class Other>
  explicit LargeAllocator(const LargeAllocator<Other>&) {}

  T* allocate(size_t count) {
    void* block = BufferPool::take(count * sizeof(T));
    preferHugePages(block, count * sizeof(T));
    return static_cast<T*>(block);
  }
  void deallocate(T* block, size_t count) { BufferPool::giveBack(block, count * sizeof(T)); }
  bool operator==(const LargeAllocator&) const = default;
};

/// For lists that grow with the image.
template <class T>
using LargeVector = std::vector<T, LargeAllocator<T>>;

}  // namespace unfold
