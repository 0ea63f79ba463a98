#pragma once

#include <atomic>
#include <cstddef>
#include <functional>

namespace unfold::cli {

/// Runs work(i) for i from 0 to count - 1, in rising order, on `threads` threads of its own. It starts no
/// more after an interrupt or an exception, and rethrows the first exception.
void runOnThreads(size_t count, int threads, const std::function<void(size_t)>& work);

/// Lets the items of runOnThreads() do one step strictly in their order. `current` counts the turns that have
/// ended; if it is null, nothing waits.
class Turn {
 public:
  Turn(std::atomic<size_t>* current, size_t number) : current_(current), number_(number) {}
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() { end(); }

  /// Waits until all earlier turns have ended.
  void begin();
  void end();

 private:
  std::atomic<size_t>* current_;
  size_t number_;
};

/// How many images of this many pixels to work on at once: one for each of OpenCV's threads, unless there are
/// fewer files, or memory would run short.
int imagesAtOnce(size_t files, size_t pixels);

}  // namespace unfold::cli
