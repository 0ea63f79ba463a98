#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <opencv2/core/utility.hpp>

#include "core/buffer_pool.hpp"

namespace unfold {

/// Runs work(next) once on each of OpenCV's threads. next() hands out 0 to count - 1, and then -1, so a
/// thread can keep its buffers from one item to the next. The first exception stops the rest and is rethrown.
template <class Work>
void parallelWorkers(int count, Work work) {
  std::atomic<int> handedOut = 0;
  std::exception_ptr error;
  std::mutex errorMutex;
  const auto next = [&] {
    const int item = handedOut++;
    return item < count ? item : -1;
  };
  BufferPool* const pool = BufferPool::current();
  cv::parallel_for_(cv::Range(0, std::min(count, std::max(1, cv::getNumThreads()))), [&](const cv::Range&) {
    const BufferPool::Use use(pool);
    try {
      work(next);
    } catch (...) {
      handedOut = count;
      const std::lock_guard lock(errorMutex);
      if (!error) error = std::current_exception();
    }
  });
  if (error) std::rethrow_exception(error);
}

/// Runs body(i) for i from 0 to count - 1 on OpenCV's threads.
template <class Body>
void parallelFor(int count, Body body) {
  parallelWorkers(count, [&](auto next) {
    for (int item = next(); item >= 0; item = next()) body(item);
  });
}

/// The samples of a span that parallelSpans() hands out. It is fixed so that sums do not depend on threads.
inline constexpr int kSpanLength = 1 << 16;

inline int spanCount(size_t length) {
  return static_cast<int>((length + kSpanLength - 1) / kSpanLength);
}

/// Runs body(begin, end) over the sample indices from 0 to length - 1.
template <class Body>
void parallelSpans(size_t length, Body body) {
  parallelFor(spanCount(length), [&](int span) {
    const size_t begin = static_cast<size_t>(span) * kSpanLength;
    body(static_cast<int>(begin), static_cast<int>(std::min(length, begin + kSpanLength)));
  });
}

}  // namespace unfold
