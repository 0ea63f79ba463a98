#pragma once

#include "core/problem.hpp"
#include "core/reporter.hpp"

namespace unfold {

/// Unfolds planes whose rate varies from pixel to pixel.
///
/// The beat between the rates gives anchors wherever the scene is smooth. The samples of each rate are then
/// unfolded on their own with those anchors, and last each pixel is checked against its neighbours of any
/// rate.
Solution solveRateMap(const Problem& problem, const Options& options, Reporter& reporter);

}  // namespace unfold
