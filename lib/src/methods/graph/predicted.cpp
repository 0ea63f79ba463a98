#include "methods/graph/predicted.hpp"

#include <cmath>

#include "methods/spectral/bounds.hpp"

namespace unfold {

PredictedRecovery::PredictedRecovery(const SampledBand& sampled, std::span<const double> bounds,
                                     double factor, double noise)
    : sampled_(sampled), noise_(noise) {
  const GraphBand& band = sampled.band;
  const std::vector<double> all = coefficientBounds(bounds, band.dimension(), band.basis.rows());
  spread_ = Eigen::Map<const Eigen::VectorXd>(all.data(), band.dimension()) * (bounds.empty() ? 1 : factor);
}

void PredictedRecovery::prepare(std::span<const double> anchors) {
  constexpr double kSlightNoise = 1e-4;
  const int count = sampled_.count();
  for (const double size : {0.5, 0.15, 0.05, 0.015}) {
    // The levels of the connected parts stay free.
    Eigen::VectorXd spread = spread_;
    spread.tail(std::max<Eigen::Index>(0, spread.size() - sampled_.band.parts)) *= size;
    const Eigen::MatrixXd scaled = sampled_.band.basis(sampled_.vertices, Eigen::all) * spread.asDiagonal();
    cv::Mat1d covariance = cv::Mat1d::eye(count, count) * (noise_ * noise_);
    Eigen::Map<Eigen::MatrixXd>(covariance[0], count, count).noalias() += scaled * scaled.transpose();
    predictions_.emplace_back(covariance, std::vector(sampled_.rates.begin(), sampled_.rates.end()), anchors);
    if (noise_ < kSlightNoise) break;
  }
}

Eigen::VectorXd PredictedRecovery::solve(const Snapshot& snapshot) {
  const size_t count = sampled_.count();
  const std::span<const double> anchors(snapshot.anchors.data(), count);
  if (predictions_.empty()) prepare(anchors);
  Prediction::Answer best{{}, 0};
  for (const Prediction& prediction : predictions_) {
    Prediction::Answer answer = prediction.solve({snapshot.folded.data(), count}, anchors);
    if (best.folds.empty() || answer.cost < best.cost) best = std::move(answer);
  }
  Eigen::VectorXd folds = Eigen::Map<const Eigen::VectorXd>(best.folds.data(), sampled_.count());
  sampled_.centre(snapshot, folds);
  return folds;
}

}  // namespace unfold
