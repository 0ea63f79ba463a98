#include "methods/graph/band_prediction.hpp"

#include <cmath>

#include "methods/graph/record.hpp"
#include "methods/spectral/bounds.hpp"
#include "unfold/recover.hpp"

namespace unfold {

PredictedRecovery::PredictedRecovery(const SampledBand& sampled, std::span<const double> bounds,
                                     double factor, double noise, std::span<const int> order)
    : sampled_(sampled), noise_(noise), order_(order) {
  const GraphBand& band = sampled.band;
  const std::vector<double> all = coefficientBounds(bounds, band.dimension(), band.basis.rows());
  spread_ = Eigen::Map<const Eigen::VectorXd>(all.data(), band.dimension()) * (bounds.empty() ? 1 : factor);
  if (!order.empty()) prepareGains();
}

void PredictedRecovery::prepareGains() {
  // This keeps the covariance definite in doubles, and is far from mattering to a fold number.
  constexpr double kLeastNoise = 1e-4;
  const double variance = std::pow(std::max(noise_, kLeastNoise), 2);
  Eigen::MatrixXd covariance = spread_.cwiseAbs2().asDiagonal();
  rows_.resize(spread_.size(), sampled_.count());
  gains_.resizeLike(rows_);
  for (int k = 0; k < sampled_.count(); ++k) {
    rows_.col(k) = sampled_.band.basis.row(sampled_.vertices[order_[k]]);
    const Eigen::VectorXd shared = covariance * rows_.col(k);
    gains_.col(k) = shared / (std::max(0.0, shared.dot(rows_.col(k))) + variance);
    covariance.noalias() -= gains_.col(k) * shared.transpose();
  }
}

Eigen::VectorXd PredictedRecovery::solveInOrder(const Snapshot& snapshot) const {
  Eigen::VectorXd coefficients = Eigen::VectorXd::Zero(spread_.size());
  Eigen::VectorXd folds(sampled_.count());
  // For each part, how many anchors ask for each shift.
  std::vector<std::map<double, int>> votes(sampled_.band.parts);
  const auto votesOf = [&](int i) -> auto& {
    return votes[sampled_.band.part[sampled_.vertices[i]]];
  };
  for (int k = 0; k < sampled_.count(); ++k) {
    const int i = order_[k];
    const double surprise = snapshot.folded(i) - coefficients.dot(rows_.col(k));
    folds(i) = std::fmin(std::fmax(std::round(-surprise / sampled_.rates(i)), -kMaxFold), kMaxFold);
    coefficients += (surprise + sampled_.rates(i) * folds(i)) * gains_.col(k);
    if (!std::isnan(snapshot.anchors(i))) ++votesOf(i)[snapshot.anchors(i) - folds(i)];
  }
  for (int i = 0; i < sampled_.count(); ++i) {
    if (!votesOf(i).empty()) folds(i) += commonest(votesOf(i));
  }
  folds = snapshot.anchors.array().isNaN().select(folds, snapshot.anchors);
  sampled_.centre(snapshot, folds);
  return folds;
}

void PredictedRecovery::prepare(std::span<const double> anchors) {
  // Below this noise the size of the signal changes no answer.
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
  if (!order_.empty()) return solveInOrder(snapshot);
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
