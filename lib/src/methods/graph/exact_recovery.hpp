#pragma once

#include <map>

#include "methods/graph/integer_program.hpp"
#include "methods/graph/sampled_band.hpp"

namespace unfold {

/// The recovery of the paper's Theorem 1: the whole fold numbers that put the samples in the band.
class ExactRecovery {
 public:
  struct Answer {
    IntegerProgram::Outcome outcome;
    Eigen::VectorXd folds;
  };

  ExactRecovery(const SampledBand& sampled, int maxFold, Deadline deadline)
      : sampled_(sampled), maxFold_(maxFold), deadline_(deadline) {}

  /// Whether `equations` among `samples` at this noise leave no room for a solution by chance. The search is
  /// then short.
  static bool isDecisive(int samples, int equations, double noise, int maxFold);

  Answer solve(const Snapshot& snapshot);

  /// Looks for fold numbers on S alone that leave S' as it is, which is a relation among the entries of W_u
  /// W_S^-1 for every u in S'. S is the samples at the commonest rate. Under one rate that is all of them,
  /// less one for the level, and the condition becomes the one that the paper gives for that case.
  Independence checkIndependence(double noise) const;

 private:
  /// The samples whose fold numbers are to be found. The first of each open part is taken as zero.
  std::vector<int> unknowns(const Snapshot& snapshot) const;
  Eigen::MatrixXd equationsIn(const std::vector<int>& columns) const;

  const SampledBand& sampled_;
  int maxFold_;
  Deadline deadline_;
  /// Frames with the same unknowns and noise share a reduced lattice.
  std::map<std::pair<std::vector<int>, double>, IntegerProgram> programs_;
};

}  // namespace unfold
