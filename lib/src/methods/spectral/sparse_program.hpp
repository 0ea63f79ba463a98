#pragma once

#include <functional>
#include <opencv2/core.hpp>

#include "methods/spectral/cover.hpp"

namespace unfold {

/// The paper's program, on the pixel grid or any graph: min |zeta|_1 subject to M zeta = g and the anchors,
/// or with a penalty, min |zeta|_1 + alpha |M zeta - g|^2. zeta is a centre's fold number, and elsewhere the
/// departure of a fold number from the one that would put the sample within half a fold of its centre.
///
/// M zeta = g says that the unfolded samples lie in the band, so M is never formed. The penalty takes M with
/// orthonormal rows, which makes it the squared distance to the band and independent of the split into S and
/// S'.
///
/// The planes are continuous and of one shape, with values in units of the largest rate.
struct SparseProgram {
  /// NaN where not sampled.
  cv::Mat1f folded;
  /// Empty for one rate. A component holds samples of one rate only.
  cv::Mat1f rate;
  /// Known fold numbers, NaN elsewhere. May be empty.
  cv::Mat1f anchors;
  /// Multiplies the part of its argument that lies outside the band by a factor, in place.
  std::function<void(cv::Mat1f&, float)> damp;
  /// The samples' standard error, which sets alpha. Zero asks for the constraint.
  double noise = 0;
};

/// alpha. At the optimum the misfit of a sample with a non-zero zeta is 1 / (2 alpha), which this makes the
/// noise.
inline double penaltyWeight(double noise) {
  return 1 / (2 * noise);
}

/// Solves by ADMM, and returns the fold numbers before any rounding: NaN where not sampled.
/// `onStep` is called once an iteration, and may throw.
cv::Mat1f solveSparseProgram(const SparseProgram& program, const Cover& cover, int maxIterations,
                             const std::function<void()>& onStep = {});

}  // namespace unfold
