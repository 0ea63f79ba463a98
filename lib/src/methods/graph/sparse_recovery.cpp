#include "methods/graph/sparse_recovery.hpp"

#include <cmath>
#include <complex>
#include <map>
#include <numbers>

#include "methods/spectral/sparse_program.hpp"
#include "unfold/recover.hpp"
#include "vote/vote.hpp"

namespace unfold {
namespace {

/// The members' partition sizes as shares of K'. The centres are unknowns that K' equations have to settle.
constexpr double kPartitionShares[] = {0.25, 0.5, 0.12, 0.75, 0};
/// Most solves settle within a tenth of these.
constexpr int kIterations = 3000;
constexpr double kTurn = 2 * std::numbers::pi;

cv::Mat1f toPlane(const Eigen::VectorXd& values) {
  cv::Mat1f plane(1, static_cast<int>(values.size()));
  Eigen::Map<Eigen::VectorXf>(plane[0], values.size()) = values.cast<float>();
  return plane;
}

Eigen::VectorXd toVector(const FoldPlane& folds) {
  return Eigen::Map<const Eigen::Matrix<Fold, Eigen::Dynamic, 1>>(folds[0], folds.cols).cast<double>();
}

/// The whole folds that bring each sample within half a fold of the circular mean of those at its rate.
///
/// The paper counts a centre's fold number from [0, lambda), where a signal around zero has as many of -1 as
/// of 0. Counted from here, most are zero.
Eigen::VectorXd commonLevel(const Eigen::VectorXd& folded, const Eigen::VectorXd& rates) {
  std::map<double, std::complex<double>> sums;
  for (int i = 0; i < folded.size(); ++i) sums[rates(i)] += std::polar(1.0, kTurn * folded(i) / rates(i));
  Eigen::VectorXd folds(folded.size());
  for (int i = 0; i < folded.size(); ++i)
    folds(i) = std::round(std::arg(sums[rates(i)]) / kTurn - folded(i) / rates(i));
  return folds;
}

/// Any constant is in the band, so the program leaves the level wherever it favours the centres. This moves
/// it to where the fold numbers of `part` are most nearly whole, which under two rates is the true one.
void alignLevel(const std::vector<int>& part, const Eigen::VectorXd& rates, Eigen::VectorXd& folds) {
  constexpr int kReach = 8;
  const Eigen::ArrayXd values = folds(part);
  const Eigen::ArrayXd perFold = rates(part[0]) / rates(part).array();
  const Eigen::ArrayXd alike = (perFold == 1).cast<double>();
  const double fraction =
      std::atan2((alike * (kTurn * values).sin()).sum(), (alike * (kTurn * values).cos()).sum()) / kTurn;
  double least = HUGE_VAL;
  for (int step = 0; step <= 2 * kReach; ++step) {
    const int whole = step % 2 == 0 ? step / 2 : -(step + 1) / 2;
    const Eigen::ArrayXd shifted = values + (whole - fraction) * perFold;
    const double cost = (shifted - shifted.round()).abs().sum();
    // A further level has to be clearly better.
    if (cost >= 0.9 * least - 1e-3) continue;
    least = cost;
    folds(part) = shifted;
  }
}

}  // namespace

SparseRecovery::SparseRecovery(const SampledBand& sampled, const GraphOptions& options, double factor)
    : sampled_(sampled),
      thinIsBand_(2 * sampled.equations() > sampled.count()),
      literal_(options.literal),
      epsilons_(options.epsilon) {
  thin_ = (thinIsBand_ ? sampled.spaces.range : sampled.spaces.complement).cast<float>();
  const GraphPhi phi(sampled.band, sampled.vertices, {sampled.rates.data(), sampled.vertices.size()},
                     options.bounds, factor);
  if (epsilons_.empty()) {
    std::vector<double> sizes;
    for (const double share : kPartitionShares) sizes.push_back(std::max(1.0, share * sampled.equations()));
    epsilons_ = phi.chooseEpsilons(sizes);
  }
  for (const double epsilon : epsilons_) covers_.push_back(phi.cover(epsilon));
}

std::vector<int> SparseRecovery::components() const {
  std::vector<int> sizes;
  sizes.reserve(covers_.size());
  for (const Cover& cover : covers_) sizes.push_back(cover.components);
  return sizes;
}

Eigen::VectorXd SparseRecovery::solve(const Snapshot& snapshot) const {
  const auto damp = [&](cv::Mat1f& plane, float outside) {
    Eigen::Map<Eigen::VectorXf> values(plane[0], plane.cols);
    const Eigen::VectorXf part = thin_ * (thin_.transpose() * values);
    if (thinIsBand_) {
      values = part + outside * (values - part);
    } else {
      values -= (1 - outside) * part;
    }
  };
  const Eigen::VectorXd start =
      literal_ ? Eigen::VectorXd::Zero(sampled_.count()) : commonLevel(snapshot.folded, sampled_.rates);
  const SparseProgram program{toPlane(snapshot.folded + sampled_.rates.cwiseProduct(start)),
                              toPlane(sampled_.rates), toPlane(snapshot.anchors - start), damp,
                              snapshot.noise};
  std::multimap<double, FoldPlane> byMisfit;
  for (const Cover& cover : covers_) {
    const cv::Mat1f relaxed = solveSparseProgram(program, cover, kIterations);
    Eigen::VectorXd folds = Eigen::Map<const Eigen::VectorXf>(relaxed[0], relaxed.cols).cast<double>();
    for (const std::vector<int>& part : sampled_.unanchoredParts(snapshot))
      alignLevel(part, sampled_.rates, folds);
    folds = start.array() + folds.array().round();
    sampled_.centre(snapshot, folds);
    FoldPlane member;
    toPlane(folds.cwiseMax(-kMaxFold).cwiseMin(kMaxFold)).convertTo(member, member.type());
    byMisfit.emplace(sampled_.misfit(snapshot, folds), member);
  }
  FoldPlanes members;
  for (const auto& entry : byMisfit) members.push_back(entry.second);
  const Eigen::VectorXd voted = toVector(vote(members).folds);
  const Eigen::VectorXd best = toVector(members[0]);
  return !sampled_.fits(snapshot, voted) && sampled_.fits(snapshot, best) ? best : voted;
}

}  // namespace unfold
