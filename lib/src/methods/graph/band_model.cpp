#include "methods/graph/band_model.hpp"

#include <cmath>
#include <numbers>

namespace unfold {
namespace {

/// Eigenvectors are seldom surer than this, so a smaller misfit says nothing more of the band.
constexpr double kLeastNoise = 1e-9;
/// A fitted scale could have been any of about twenty.
constexpr double kScaleCost = 3;
constexpr int kSteepestPower = 4;

/// Of `count` Gaussian values whose squares add up to `squares`.
double gaussianCost(double squares, double count, double variance) {
  return (squares / variance + count * std::log(2 * std::numbers::pi * variance)) / 2;
}

/// The cost of the first 0, 1, 2... rows of `coefficients` after the `levels`, under the best power law.
Eigen::ArrayXd prefixCosts(const Eigen::MatrixXd& coefficients, int levels, double noise) {
  const auto frames = static_cast<double>(coefficients.cols());
  const Eigen::ArrayXd energy = coefficients.rowwise().squaredNorm().array() + frames * noise * noise;
  Eigen::ArrayXd costs = Eigen::ArrayXd::Constant(energy.size() + 1, HUGE_VAL);
  costs.head(levels + 1) = 0;
  for (int power = 0; power <= kSteepestPower; ++power) {
    double squares = 0;
    double logs = 0;
    for (int k = levels; k < energy.size(); ++k) {
      const double weight = std::pow(k - levels + 2, power);
      squares += weight * energy(k);
      logs += std::log(weight);
      const double count = frames * (k - levels + 1);
      costs(k + 1) = std::min(costs(k + 1),
                              kScaleCost + gaussianCost(squares, count, squares / count) - frames * logs / 2);
    }
  }
  return costs;
}

}  // namespace

BandModel::BandModel(const GraphSpectrum& spectrum, const Record& record, const GraphOptions& options)
    : rounding_(std::max(record.rounding / record.unit, kLeastNoise)),
      mostNoise_(std::isnan(options.noise) ? HUGE_VAL : std::max(options.noise / record.unit, kLeastNoise)) {
  const auto count = std::ssize(record.vertices);
  const int last =
      options.band > 0 ? spectrum.widened(options.band) : static_cast<int>(spectrum.values.size());
  basis_.resize(count, std::min<Eigen::Index>(count, last));
  int rank = 0;
  for (int band = 1; band <= last; ++band) {
    Eigen::VectorXd column = spectrum.vectors.col(band - 1)(record.vertices);
    // Gram and Schmidt's method needs a second pass to be orthogonal within rounding.
    for (int pass = 0; pass < 2; ++pass)
      column -= basis_.leftCols(rank) * (basis_.leftCols(rank).transpose() * column).eval();
    if (column.norm() > kLeastNoise) basis_.col(rank++) = column.normalized();
    if (rank == count) break;
    if (band <= spectrum.graph.parts()) levels_ = rank;
    if (band >= options.band && spectrum.widened(band) == band) bands_.emplace_back(band, rank);
  }
  basis_.conservativeResize(count, bands_.empty() ? 0 : bands_.back().second);
}

BandEstimate BandModel::fit(const cv::Mat1d& values, double gain) const {
  BandEstimate best;
  if (bands_.empty()) return best;
  const Eigen::Map<const Eigen::MatrixXd> frames(values[0], values.cols, values.rows);
  const Eigen::MatrixXd coefficients = basis_.transpose() * frames;
  const double least = gain * std::min(rounding_, mostNoise_);
  const Eigen::ArrayXd apart = prefixCosts(coefficients, levels_, least);
  Eigen::ArrayXd inside = apart;
  if (const int steps = values.rows - 1; steps > 0) {
    inside =
        apart.min(prefixCosts(coefficients.col(0), levels_, least) +
                  prefixCosts(coefficients.rightCols(steps) - coefficients.leftCols(steps), levels_, least));
  }
  // The logarithm of the levels' share takes the density from orthonormal coordinates to differences.
  const double shared = kScaleCost + std::log(bands_.size()) +
                        values.rows * levels_ * std::log(1.0 * values.cols / std::max(levels_, 1)) / 2;
  double outside = (frames - basis_ * coefficients).squaredNorm();
  auto taken = static_cast<int>(basis_.cols());
  for (size_t choice = bands_.size(); choice > 0; --choice) {
    const auto [band, rank] = bands_[choice - 1];
    while (taken > rank) outside += coefficients.row(--taken).squaredNorm();
    const double equations = 1.0 * values.rows * (values.cols - rank);
    const double found = std::sqrt(outside / equations);
    const double noise = std::clamp(found, least, gain * mostNoise_);
    const double cost = shared + gaussianCost(outside, equations, noise * noise);
    // The margin is SampledBand::tolerance's.
    const bool exact = std::sqrt(outside) <= gain * rounding_ * (std::sqrt(equations) + 4);
    if (cost + inside(rank) <= best.cost)
      best = {band, found / gain, exact, cost + inside(rank), cost + apart(rank)};
  }
  return best;
}

}  // namespace unfold
