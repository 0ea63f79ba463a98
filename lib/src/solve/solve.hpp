#pragma once

#include "core/hint.hpp"
#include "partition/partition.hpp"

namespace unfold {

struct Solved {
  FoldPlane folds;
  /// How firmly each sample is tied to the rest: 16 log2(1 + the margin in cost steps), up to 255.
  cv::Mat1b firmness;
};

/// The fold numbers of one channel. Without hints or level evidence they are right only up to a constant,
/// and centred on zero. Throws if they span more folds than a Fold holds.
Solved solve(const Partition& partition, const Evidence& evidence, const HintPlane& hints = {});

}  // namespace unfold
