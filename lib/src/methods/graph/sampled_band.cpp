#include "methods/graph/sampled_band.hpp"

#include <cmath>

namespace unfold {

SampledBand::SampledBand(const GraphBand& whole, const Record& record)
    : band(whole),
      vertices(record.vertices),
      rates(rowOf(record.rates) / record.unit),
      spaces(subspacesOf(whole.basis(vertices, Eigen::all))),
      meanWeights(vertices.size()) {
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(band.dimension(), band.parts);
  for (int v = 0; v < band.basis.rows(); ++v) sums.col(band.part[v]) += band.basis.row(v).transpose();
  for (int i = 0; i < count(); ++i)
    meanWeights(i) = sums.col(band.part[vertices[i]]).dot(spaces.inverse.col(i));
}

double SampledBand::misfit(const Snapshot& snapshot, const Eigen::VectorXd& folds) const {
  const Eigen::VectorXd values = snapshot.folded + rates.cwiseProduct(folds);
  return (values - spaces.range * (spaces.range.transpose() * values)).norm();
}

bool SampledBand::fits(const Snapshot& snapshot, const Eigen::VectorXd& folds) const {
  // Samples typed with six digits or kept as floats are this far off, in folds.
  constexpr double kLeastNoise = 1e-6;
  return misfit(snapshot, folds) <=
         tolerance(std::max(snapshot.noise, kLeastNoise), folds.lpNorm<Eigen::Infinity>() + 1);
}

double SampledBand::tolerance(double noise, double peak) const {
  // The norm of the noise in those equations is within five of its own deviations of their number's root.
  const double root = std::sqrt(equations());
  // The turn of the band spreads over all the vertices, and the signal's norm grows with their root too.
  return noise * (root + 4) + 4 * band.rounding * peak * (root + 1);
}

std::vector<std::vector<int>> SampledBand::unanchoredParts(const Snapshot& snapshot) const {
  std::vector<std::vector<int>> parts(band.parts);
  for (int i = 0; i < count(); ++i) parts[band.part[vertices[i]]].push_back(i);
  std::erase_if(parts, [&](const std::vector<int>& part) {
    return part.empty() ||
           std::any_of(part.begin(), part.end(), [&](int i) { return !std::isnan(snapshot.anchors(i)); });
  });
  return parts;
}

std::vector<std::vector<int>> SampledBand::openParts(const Snapshot& snapshot) const {
  std::vector<std::vector<int>> parts = unanchoredParts(snapshot);
  std::erase_if(parts, [&](const std::vector<int>& part) {
    return std::any_of(part.begin(), part.end(), [&](int i) { return rates(i) != rates(part[0]); });
  });
  return parts;
}

void SampledBand::centre(const Snapshot& snapshot, Eigen::VectorXd& folds) const {
  for (const std::vector<int>& part : openParts(snapshot)) {
    double sum = 0;
    double weight = 0;
    for (const int i : part) {
      sum += meanWeights(i) * (snapshot.folded(i) / rates(i) + folds(i));
      weight += meanWeights(i);
    }
    for (const int i : part) folds(i) -= std::round(sum / weight);
  }
}

}  // namespace unfold
