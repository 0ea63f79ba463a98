#pragma once

#include "methods/frames/comparison.hpp"

namespace unfold {

/// In nats. A hint this sure loses nothing by overruling the solver, which would repeat its mistake in every
/// frame.
inline constexpr float kDecisiveMargin = 7;

/// What another frame says of each sample of a frame, in the layout of Problem.
struct FrameHints {
  /// As costs of that sample alone. Neighbours share their errors.
  HintPlanes hints;
  /// The logarithm of the odds that the hint rests on the right fold number of the other frame.
  std::vector<cv::Mat1f> trust;
  /// The share of the samples that have a hint.
  double matched = 0;
  /// The share whose hint is not the draft's fold number.
  double contradicted = 0;
  /// The share where that hint is decisive.
  double refuted = 0;
};

/// A sample's fold number is likely if it brings the value within the width of the prediction, or of one that
/// lies whole periods from it, as it would if the other frame's fold number were wrong. A region gets no
/// hints if its residuals are likelier to be those of unrelated things.
FrameHints hintsFrom(const Comparison& comparison, const View& draft, cv::Range limits);

}  // namespace unfold
