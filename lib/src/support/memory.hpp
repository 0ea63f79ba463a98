#pragma once

#include <cstdint>
#include <opencv2/core.hpp>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace unfold {

/// A new image, in huge pages where it is large enough and the system offers them. Touching fresh memory one
/// small page at a time can cost more than the work that is done in it.
inline cv::Mat allocate(cv::Size size, int type) {
  cv::Mat image(size, type);
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t bytes = image.dataend - image.data;
  const size_t lead = -reinterpret_cast<std::uintptr_t>(image.data) % kHugePage;
  if (bytes >= lead + kHugePage)
    madvise(image.data + lead, (bytes - lead) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
  return image;
}

}  // namespace unfold
