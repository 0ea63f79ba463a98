#pragma once

#include "methods/graph/sampled_band.hpp"

namespace unfold {

/// The paper's sparse recovery on a graph: a partition and an L1 program at each tolerance, and a majority
/// vote.
class SparseRecovery {
 public:
  /// `factor` is the time factor of phi, or 1 for a frame by itself.
  SparseRecovery(const SampledBand& sampled, const GraphOptions& options, double factor);

  const std::vector<double>& epsilons() const { return epsilons_; }
  std::vector<int> components() const;

  /// Members are in the vote by rising misfit, so the best fit wins a tie. One that fits the band wins
  /// outright.
  Eigen::VectorXd solve(const Snapshot& snapshot) const;

 private:
  const SampledBand& sampled_;
  /// The thinner of the two bases that split the samples' space, and whether it is the band's.
  Eigen::MatrixXf thin_;
  bool thinIsBand_;
  bool literal_;
  std::vector<double> epsilons_;
  std::vector<Cover> covers_;
};

}  // namespace unfold
