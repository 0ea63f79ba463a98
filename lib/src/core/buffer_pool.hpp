#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>

namespace cv {
class MatAllocator;
}  // namespace cv

namespace unfold {

/// Keeps large blocks that have been freed, for the next frame. The system would take them back, and touching
/// fresh pages costs about as much as the fast preset's work in them. Any thread may use a pool.
class BufferPool : public std::enable_shared_from_this<BufferPool> {
 public:
  /// While it lives, the large blocks of this thread come from `pool`, which may be null.
  class Use {
   public:
    explicit Use(BufferPool* pool);
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use();

   private:
    BufferPool* outer_;
  };

  BufferPool() = default;
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;
  ~BufferPool();

  /// That of this thread, or null.
  static BufferPool* current();
  /// For cv::Mat. A matrix returns its block to the pool that it came from, if that still exists.
  static cv::MatAllocator* matAllocator();

  /// A block aligned to 64 bytes, from this thread's pool if it has one.
  static void* take(size_t bytes);
  /// Any pool can have any block of take(). Without one, it is freed.
  static void giveBack(void* block, size_t bytes, BufferPool* pool = current()) noexcept;

  /// Frees the blocks that the last few rounds had no use for.
  void startRound();

 private:
  struct Spare {
    void* block;
    long long round;
  };

  std::mutex mutex_;
  std::multimap<size_t, Spare> spares_;
  long long round_ = 0;
};

}  // namespace unfold
