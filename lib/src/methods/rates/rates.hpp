#pragma once

#include <functional>

#include "core/problem.hpp"

namespace unfold {

/// Unfolds planes of one rate each. The last argument hears shares of its work that add up to one.
using UniformSolver =
    std::function<Solution(const Problem&, const Options&, const std::function<void(double)>&)>;

/// Unfolds planes whose rate varies from pixel to pixel.
///
/// The beat between the rates gives anchors wherever the scene is smooth. The samples of each rate are then
/// unfolded on their own with those anchors, and last each pixel is checked against its neighbours of any
/// rate.
Solution solveRates(const Problem& problem, const Options& options,
                    const std::function<void(double)>& advance, const UniformSolver& solveUniform);

}  // namespace unfold
