#pragma once

#include <cstdint>
#include <limits>
#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// A fold number inside the pipeline.
using Fold = std::int16_t;
/// Marks a sample without a fold number in a FoldPlane.
inline constexpr Fold kNoFold = std::numeric_limits<Fold>::min();

/// The fold numbers of one channel. Planes are always continuous, so a sample has one index.
using FoldPlane = cv::Mat_<Fold>;
using FoldPlanes = std::vector<FoldPlane>;

/// One channel's folded samples in units of their folding rate: in [0, 1), or NaN where unobserved.
using PhasePlane = cv::Mat1f;
using PhasePlanes = std::vector<PhasePlane>;

}  // namespace unfold
