#pragma once

#include "core/problem.hpp"
#include "core/reporter.hpp"

namespace unfold {

/// The method for real photographs: evidence, then a partition and a solve at each tolerance, then the vote.
Solution solveAuto(const Problem& problem, const Options& options, Reporter& reporter);

/// The fold numbers of one member of the default preset, as a start for more work. It reports no progress,
/// but can be cancelled.
FoldPlanes draftFolds(const Problem& problem, Options options, Reporter& reporter);

}  // namespace unfold
