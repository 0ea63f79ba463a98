#pragma once

#include <span>

#include "core/planes.hpp"

namespace unfold {

struct Tally {
  FoldPlane folds;
  /// The share of all the weight that chose the winner.
  cv::Mat1f agreement;
};

/// The weighted majority of fold numbers at each sample. No weights means equal ones.
/// Of tied numbers, that of the earliest member wins. kNoFold abstains, and wins only if all do.
Tally vote(std::span<const FoldPlane> members, std::span<const double> weights = {});

}  // namespace unfold
