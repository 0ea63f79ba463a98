#pragma once

#include <algorithm>
#include <mutex>
#include <utility>

#include "unfold/recover.hpp"

namespace unfold {

/// Passes progress from any thread to the caller's callback, and turns its "no" into Cancelled.
class Reporter {
 public:
  explicit Reporter(Progress progress = {}) : progress_(std::move(progress)) {}

  /// Another `share` of the whole work is done.
  void advance(double share) {
    if (!progress_) return;
    const std::lock_guard lock(mutex_);
    done_ = std::min(1.0, done_ + share);
    cancelled_ = cancelled_ || !progress_(done_);
    if (cancelled_) throw Cancelled();
  }

 private:
  Progress progress_;
  std::mutex mutex_;
  double done_ = 0;
  bool cancelled_ = false;
};

}  // namespace unfold
