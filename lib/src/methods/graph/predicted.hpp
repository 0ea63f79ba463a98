#pragma once

#include <span>
#include <vector>

#include "methods/graph/sampled_band.hpp"
#include "methods/spectral/prediction.hpp"

namespace unfold {

/// Prediction on a graph, for coefficients that are independent and in proportion to their bounds.
class PredictedRecovery {
 public:
  /// `factor` is the time factor of the bounds, and `noise` the standard error of the snapshots to come.
  PredictedRecovery(const SampledBand& sampled, std::span<const double> bounds, double factor, double noise);

  Eigen::VectorXd solve(const Snapshot& snapshot);

 private:
  /// Bounds are seldom tight, and how far the signal stands above the noise matters. So there is one
  /// prediction for each of several sizes of signal, and the likeliest answer is taken.
  void prepare(std::span<const double> anchors);

  const SampledBand& sampled_;
  Eigen::VectorXd spread_;
  double noise_;
  std::vector<Prediction> predictions_;
};

}  // namespace unfold
