#pragma once

#include "core/problem.hpp"

namespace unfold {

/// The fold numbers that a sample may have.
inline cv::Range foldLimits(const Problem& problem, const Options& options) {
  return {problem.nonNegative ? 0 : -kMaxFold, (options.maxFold < 0 ? kMaxFold : options.maxFold) + 1};
}

}  // namespace unfold
