#pragma once

#include <opencv2/core.hpp>
#include <string>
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

/// The most samples in a trace.
inline constexpr int kMaxTraceSamples = 100'000'000;

struct TraceResult {
  /// CV_64F, of the input's shape: folded + lambda * folds.
  cv::Mat signal;
  /// CV_32S. kUnknownFold where the input is not a number.
  cv::Mat folds;
  /// How many samples were taken for outliers. Each keeps its code, at the fold nearest to the signal.
  int glitches = 0;
  /// The samples after which the signal may be off by whole folds.
  std::vector<int> breaks;
  /// The result should be looked at before it is used. `warnings` says why, with one code for each.
  bool doubtful = false;
  std::vector<std::string> warnings;
  std::vector<std::string> warningCodes;
};

/// Unfolds the output of a modulo converter: one row or column of equally spaced samples, of any depth, with
/// NaN for a missing one. The codes may fold between any two values that are `lambda` apart, and overshoot.
///
/// It learns the signal's spectrum, so an oversampled signal may step by several folds a sample. The mean
/// fold number is put nearest to zero, or with `unfoldedStart` the first sample's is zero.
UNFOLD_API TraceResult recoverTrace(const cv::Mat& folded, double lambda, bool unfoldedStart = false);

}  // namespace unfold
