#pragma once

#include "pipeline/problem.hpp"
#include "support/reporter.hpp"

namespace unfold {

/// The method for real photographs: evidence, then a partition and a solve at each tolerance, then the vote.
Solution solveAuto(const Problem& problem, const Options& options, Reporter& reporter);

}  // namespace unfold
