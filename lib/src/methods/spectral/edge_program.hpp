#pragma once

#include <functional>
#include <opencv2/core.hpp>

#include "methods/spectral/cover.hpp"
#include "methods/spectral/grid_band.hpp"

namespace unfold {

/// The default variant of the paper's program on the pixel grid. It departs from it in four ways:
/// - zeta is taken along each grid edge, where a jump of half a fold is far rarer than towards a distant
///   centre. The partition sets the weights: an edge within a component counts for more than one between two.
/// - The L1 norm is reweighted towards a count, and an edge counts for less the nearer it is to half a fold.
/// - With anchors to fix the level, no fold number is negative.
/// - Fold numbers are whole. Values are drawn to them, and the solve ends as soon as the rounded ones fit the
///   band.
struct EdgeProgram {
  /// In units of lambda, NaN where not observed.
  cv::Mat1f folded;
  /// Known fold numbers, NaN elsewhere. Empty if there are none.
  cv::Mat1f anchors;
  bool nonNegative = true;
  /// The samples' standard error.
  double noise = 0;
  /// Fold numbers whose jumps are expected in place of the shortest steps. May be empty.
  cv::Mat1f guide;
};

/// The image in the band whose gradient is closest to the wrapped one in the least squares. Its mean is zero.
cv::Mat1f leastSquaresUnfolding(const GridBand& band, const cv::Mat1f& folded);

/// Solves by ADMM, one pair of DCTs a step. Returns whole fold numbers, NaN where not observed, which without
/// anchors are open to a constant. `onStep` is called once an iteration, and may throw.
cv::Mat1f solveEdgeProgram(const EdgeProgram& program, const GridBand& band, const Cover& cover,
                           int maxIterations, const std::function<void()>& onStep = {});

}  // namespace unfold
