#pragma once

#include <vector>

#include "unfold/recover.hpp"

namespace unfold {

/// Unfolds a volume or a stack of wrapped phase, with one level throughout. Each slice is unfolded by itself.
/// Then its smooth regions and its noisy samples are moved by whole folds to agree with the slices on both
/// sides, so most samples must differ from those by less than half a fold.
///
/// The slices have one size and one channel, and at most kMaxPixels samples in all. `sides` is empty, or has
/// one entry for all slices, or one for each. A rate map, a dark frame, a black level, a mosaic and
/// Options::conceal are refused. Anchors in any slice fix the level of all that is connected to them.
/// A slice's confidence and warnings are those of its own unfolding.
UNFOLD_API std::vector<Result> recoverVolume(const std::vector<cv::Mat>& slices, const Options& options,
                                             const std::vector<SideInfo>& sides = {},
                                             const Progress& progress = {});

}  // namespace unfold
