#pragma once

#include <functional>

#include "spectral/solve/substitution.hpp"

namespace unfold::spectral {

/// Replaces a value per vertex by the nearest signal in the band.
using Projector = std::function<void(std::vector<double>& signal)>;

struct SparseSettings {
  /// The paper's alpha, for a signal in units of lambda. Zero keeps M zeta = g as a constraint.
  double penalty = 0;
  int maxSteps = 1000;
  /// Stops when no unknown moves or disagrees with its copies by more than this.
  double tolerance = 1e-4;
};

/// The paper's program: min |zeta|_1 subject to M zeta = g and the anchors, or with a penalty
/// min |zeta|_1 + alpha |M zeta - g|^2. Returns real fold numbers, which are meaningless where unobserved.
///
/// M zeta = g says that the samples extend to a signal in the band, so ADMM needs the projector and not M.
/// The penalty is that of an M with orthonormal rows: the squared distance from the band. The paper's
/// M = [W_S' inv(W_S), -I] has the same null space, but amplifies the noise on S by the condition of W_S.
std::vector<double> solveSparseProgram(const Samples& samples, const Substitution& substitution,
                                       const Projector& project, const SparseSettings& settings);

}  // namespace unfold::spectral
