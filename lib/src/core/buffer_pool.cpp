#include "core/buffer_pool.hpp"

#include <bit>
#include <new>
#include <opencv2/core.hpp>
#include <utility>

namespace unfold {
namespace {

/// The C library reuses smaller blocks by itself.
constexpr size_t kSmallestKept = 64 << 10;
/// The most rounds for which a block waits. A film's frames may alternate between two exposures.
constexpr int kIdleRounds = 3;
constexpr std::align_val_t kAlignment{64};

thread_local BufferPool* currentPool = nullptr;

/// Lists differ in length from frame to frame, so lengths are rounded up to one of eight in each octave.
size_t capacityFor(size_t bytes) {
  if (bytes < kSmallestKept || bytes > SIZE_MAX / 2) return bytes;
  const size_t step = std::bit_floor(bytes) / 8;
  return (bytes + step - 1) / step * step;
}

class PooledMats : public cv::MatAllocator {
 public:
  cv::UMatData* allocate(int dims, const int* sizes, int type, void*, size_t* steps, cv::AccessFlag,
                         cv::UMatUsageFlags) const override {
    size_t bytes = CV_ELEM_SIZE(type);
    for (int i = dims - 1; i >= 0; bytes *= sizes[i--]) steps[i] = bytes;
    auto owner = std::make_unique<Owner>(currentPool != nullptr ? currentPool->weak_from_this() : Owner());
    auto data = std::make_unique<cv::UMatData>(this);
    data->data = data->origdata = static_cast<uchar*>(BufferPool::take(bytes));
    data->size = bytes;
    data->userdata = owner.release();
    return data.release();
  }

  bool allocate(cv::UMatData* data, cv::AccessFlag, cv::UMatUsageFlags) const override {
    return data != nullptr;
  }

  void deallocate(cv::UMatData* data) const override {
    const std::unique_ptr<Owner> owner(static_cast<Owner*>(std::exchange(data->userdata, nullptr)));
    BufferPool::giveBack(data->origdata, data->size, owner->lock().get());
    delete data;
  }

 private:
  using Owner = std::weak_ptr<BufferPool>;
};

}  // namespace

BufferPool::Use::Use(BufferPool* pool) : outer_(std::exchange(currentPool, pool)) {}

BufferPool::Use::~Use() {
  currentPool = outer_;
}

BufferPool::~BufferPool() {
  for (const auto& [capacity, spare] : spares_) ::operator delete(spare.block, kAlignment);
}

BufferPool* BufferPool::current() {
  return currentPool;
}

cv::MatAllocator* BufferPool::matAllocator() {
  // Never destroyed, since a user's static matrix may outlive anything of ours.
  static auto* const allocator = new PooledMats;
  return allocator;
}

void* BufferPool::take(size_t bytes) {
  const size_t capacity = capacityFor(bytes);
  if (BufferPool* pool = currentPool; pool != nullptr && capacity >= kSmallestKept) {
    const std::lock_guard lock(pool->mutex_);
    // The last to come back, so that a surplus grows old.
    const auto [first, end] = pool->spares_.equal_range(capacity);
    if (first != end) return pool->spares_.extract(std::prev(end)).mapped().block;
  }
  return ::operator new(capacity, kAlignment);
}

void BufferPool::giveBack(void* block, size_t bytes, BufferPool* pool) noexcept {
  try {
    if (pool != nullptr && bytes >= kSmallestKept) {
      const std::lock_guard lock(pool->mutex_);
      pool->spares_.emplace(capacityFor(bytes), Spare{block, pool->round_});
      return;
    }
  } catch (const std::bad_alloc&) {
    // There is no room to keep it.
  }
  ::operator delete(block, kAlignment);
}

void BufferPool::startRound() {
  const std::lock_guard lock(mutex_);
  ++round_;
  std::erase_if(spares_, [&](const auto& entry) {
    const bool isIdle = round_ - entry.second.round > kIdleRounds;
    if (isIdle) ::operator delete(entry.second.block, kAlignment);
    return isIdle;
  });
}

}  // namespace unfold
