#pragma once

namespace unfold {

/// The value at which a sensor saturates, as a sample would hold it.
struct WhiteLevel {
  /// Phases this near are one code, and those of 16-bit codes lie further apart.
  static constexpr float kRounding = 7e-6F;

  float phase = 0;
  int fold = 0;

  double value() const { return fold + static_cast<double>(phase); }
};

/// The variance of a sample is shot * light + floor, where light is its value above black. All are in folds.
/// A negative term is not known.
struct NoiseCurve {
  double shot = -1;
  double floor = -1;

  bool isKnown() const { return shot >= 0 && floor >= 0; }
};

}  // namespace unfold
