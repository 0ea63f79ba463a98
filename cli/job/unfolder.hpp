#pragma once

#include <optional>

#include "job/frame.hpp"
#include "unfold/frames.hpp"

namespace unfold::cli {

/// Unfolds prepared frames: each by itself, from any thread, or under --sequence one after another.
class Unfolder {
 public:
  explicit Unfolder(const Recipe& recipe) : recipe_(recipe) {}

  /// `done` hears the share of the frame's work. An interrupt cancels it.
  void unfold(Frame& frame, const std::function<void(double)>& done);
  /// The next frame starts another film.
  void restart() { film_.reset(); }

 private:
  const Recipe& recipe_;
  std::optional<Sequence> film_;
};

}  // namespace unfold::cli
