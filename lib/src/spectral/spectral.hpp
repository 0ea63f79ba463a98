#pragma once

#include "pipeline/problem.hpp"
#include "support/reporter.hpp"

namespace unfold {

/// The method of Ji, Pratibha and Tay on the pixel grid: bounds, phi, a cover and a solve at each tolerance,
/// a vote.
Solution solveSpectral(const Problem& problem, const Options& options, Reporter& reporter);

}  // namespace unfold
