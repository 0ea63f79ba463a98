#pragma once

#include <map>

#include "job/frame.hpp"
#include "unfold/frames.hpp"

namespace unfold::cli {

/// Unfolds prepared frames: each by itself, from any thread, or under --sequence one after another.
class Unfolder {
 public:
  explicit Unfolder(const Recipe& recipe) : recipe_(recipe) {}

  /// `done` hears the share of the frame's work. An interrupt cancels it.
  void unfold(Frame& frame, const std::function<void(double)>& done);
  /// Throws what unfold() would throw about the frame's codes and options, with next to none of its work.
  void rehearse(Frame& frame) const;
  /// The next frame starts other films.
  void restart() { films_.clear(); }

 private:
  const Recipe& recipe_;
  /// By Source::film.
  std::map<int, Sequence> films_;
};

}  // namespace unfold::cli
