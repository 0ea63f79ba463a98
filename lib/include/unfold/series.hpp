#pragma once

#include <opencv2/core.hpp>
#include <vector>

#include "unfold/recover.hpp"

namespace unfold {

/// Unfolds a stack of band-limited images by the spectral method, whatever Options::method says. It recovers
/// the difference of each frame from the one before, which folds far less than the frames do, and sums.
///
/// The frames have one size and type, and no alpha. With `unfoldedStart` the first has no folds. Otherwise it
/// is unfolded by itself, and any error in it, its level included, stays in every frame. Each difference is
/// given the mean nearest to zero, so the mean must change by less than half a fold a frame.
///
/// Options::bounds get the time factor of a 1/f spectrum. Anchors are those of the first frame, a mask holds
/// for all, and a rate map is refused. A result's confidence and doubt cover all the frames up to it.
UNFOLD_API std::vector<Result> recoverSeries(const std::vector<cv::Mat>& frames, const Options& options,
                                             bool unfoldedStart = false, const SideInfo& side = {});

/// The band-limited signal through `frames` at `time`, which runs from 0 at the first to size - 1 at the
/// last. The frames have one size and type, and may be images or rows of GraphResult::signal. Returns CV_64F.
///
/// This is Whittaker-Shannon interpolation with the record mirrored at both ends. Its error falls with the
/// distance from them, and the faster the further the signal's band is below the Nyquist rate.
UNFOLD_API cv::Mat interpolateFrames(const std::vector<cv::Mat>& frames, double time);

}  // namespace unfold
