#pragma once

#include <memory>

#include "unfold/recover.hpp"

namespace unfold {

/// Unfolds the frames of a camera as they arrive. Its results are those of recover(), or of a Sequence, but
/// the large buffers of one frame serve the next, so memory stays flat and is not asked for again.
/// One thread at a time may use an object.
class UNFOLD_API Live {
 public:
  /// With `sequence`, each frame is unfolded with the help of those before it.
  explicit Live(Options options, bool sequence = false);
  Live(Live&&) noexcept;
  Live& operator=(Live&&) noexcept;
  ~Live();

  /// Like recover(). A result stays as it is for as long as it is held, even past the object's end. Once it
  /// is dropped, a later frame gets its buffers.
  Result next(const cv::Mat& folded, const SideInfo& side = {}, const Progress& progress = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace unfold
