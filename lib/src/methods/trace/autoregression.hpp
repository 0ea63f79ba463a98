#pragma once

#include <span>
#include <vector>

namespace unfold {

/// Predictions are not pressed below this error, in folds. It would gain nothing, and cost large weights.
inline constexpr double kLeastDeviation = 1e-3;

/// A stationary process in which each sample is a weighted sum of those before it, plus an innovation.
/// Values are in folds.
struct Autoregression {
  static constexpr int kMaxOrder = 24;

  /// Each sample is the one before it: the assumption of plain phase unwrapping.
  static Autoregression randomWalk();
  /// A flat spectrum up to the share `band` of the Nyquist frequency, with `power` times that of white noise.
  static Autoregression lowPass(double band, double power);
  /// Burg's method, at the order of least description length. NaN marks a sample to leave out.
  static Autoregression fit(const std::vector<std::span<const double>>& stretches);

  int order() const { return static_cast<int>(weights.size()); }

  /// Of the sample before, the one before that, and so on.
  std::vector<double> weights;
  /// At the lags from 0 to the order, over the innovation's variance.
  std::vector<double> autocovariance;
  /// The innovation's standard deviation. A search adapts it, so it is only where that starts.
  double deviation = 0.05;
  /// A search expects no smaller innovations than this, so it gives no credit for them.
  double floor = kLeastDeviation;
};

}  // namespace unfold
