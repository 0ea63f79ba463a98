#pragma once

#include "core/problem.hpp"
#include "core/reporter.hpp"

namespace unfold {

/// Gives rough fold numbers by other means. Their jumps are a second start where the first ends off the band.
using Draft = std::function<FoldPlanes()>;

/// The method of Ji, Pratibha and Tay on the pixel grid: bounds, phi, a cover and a solve at each tolerance,
/// a vote.
Solution solveSpectral(const Problem& problem, const Options& options, Reporter& reporter,
                       const Draft& draft);

}  // namespace unfold
