#pragma once

#include "core/hint.hpp"

namespace unfold {

/// Hints from neighbours of other rates. A wrong fold number would print the pattern of the rates on the
/// image, so the fold number among `folds` that leaves a region smoothest is the likeliest. Neighbours lie
/// `step` samples apart: 1, or 2 in a mosaic.
HintPlane hintsFromBeats(const PhasePlane& phase, const cv::Mat1f& rate, int step, cv::Range folds);

}  // namespace unfold
