#pragma once

#include "core/planes.hpp"

namespace unfold {

/// The distribution of a channel's values, fold + phase, over its observed samples.
class ValueHistogram {
 public:
  /// Counts every `step`th sample, and with `ratings` only those that are rated `least` or more.
  ValueHistogram(const FoldPlane& folds, const PhasePlane& phase, int step = 1, const cv::Mat1b& ratings = {},
                 int least = 0);

  /// The value below which `share` of the samples lie, rounded down to a sixteenth of a fold.
  /// 0 gives the lowest and 1 the highest.
  double quantile(double share) const;

  /// The fold number that looks most like the scene's lowest: many samples have it, and few lie under it,
  /// least of all just under it. `outliers` is the share of samples that may lie anywhere by mistake.
  int floorFold(double outliers) const;

  /// The same, where zero is likely to be it: another only if the scene clearly ends above or runs on below.
  int floorNearZero(double outliers) const;

 private:
  double between(int beginBin, int endBin) const;

  int lowestFold_ = 0;
  std::vector<int> counts_;
};

/// Adds `shift` to every fold number and holds it within [lowest, highest].
void shiftFolds(FoldPlane& folds, int shift, int lowest, int highest);

}  // namespace unfold
