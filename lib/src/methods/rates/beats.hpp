#pragma once

#include "core/planes.hpp"

namespace unfold {

/// The fold numbers that the beat between neighbours of different rates leaves no doubt about, and kNoFold
/// elsewhere. Those in `folds` are tried.
///
/// Where the scene is smooth, only the right fold number lets a sample lie at the mean of its neighbours: any
/// other would print the pattern of the rates on the image.
FoldPlane anchorsFromBeats(const PhasePlane& phase, const cv::Mat1f& rate, cv::Range folds);

}  // namespace unfold
