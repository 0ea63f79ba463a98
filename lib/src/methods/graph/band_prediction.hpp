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
  /// With an `order`, in which each sample is near those before it, it keeps one history and takes time in
  /// proportion to the samples. Otherwise it takes their cube.
  PredictedRecovery(const SampledBand& sampled, std::span<const double> bounds, double factor, double noise,
                    std::span<const int> order = {});

  Eigen::VectorXd solve(const Snapshot& snapshot);

 private:
  /// Bounds are seldom tight, and how far the signal stands above the noise matters. So there is one
  /// prediction for each of several sizes of signal, and the likeliest answer is taken.
  void prepare(std::span<const double> anchors);
  /// The same by a Kalman filter on the coefficients.
  void prepareGains();
  Eigen::VectorXd solveInOrder(const Snapshot& snapshot) const;

  const SampledBand& sampled_;
  Eigen::VectorXd spread_;
  double noise_;
  std::vector<Prediction> predictions_;
  std::span<const int> order_;
  /// One column for each sample in that order: its row of W, and what its surprise adds to the coefficients.
  Eigen::MatrixXd rows_;
  Eigen::MatrixXd gains_;
};

}  // namespace unfold
