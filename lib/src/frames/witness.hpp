#pragma once

#include <vector>

#include "support/planes.hpp"

namespace unfold {

/// What one channel of another frame says about the fold numbers of the first frame.
struct Witness {
  PhasePlane phase;
  /// A value v of the first frame, in its folds, is slope * v + offset in the folds of this one.
  double slope = 1;
  double offset = 0;
  /// The standard deviation of `residual` at the right value, in this frame's folds.
  double noise = 0;

  /// How far the phase of a sample lies from what `value` predicts, from -0.5 to 0.5. NaN if unobserved.
  double residual(int index, double value) const;
};

/// The noise of a witness, from how its steps between neighbours differ from those of the first frame.
double noiseOf(const Witness& witness, const PhasePlane& first);

/// The fewest folds by which a value can change, beyond the noise, and look the same to all witnesses again.
/// 1 if they tell nothing.
int periodOf(const std::vector<Witness>& witnesses);

}  // namespace unfold
