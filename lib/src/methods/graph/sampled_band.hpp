#pragma once

#include <Eigen/Core>
#include <vector>

#include "methods/graph/decompose.hpp"
#include "methods/graph/graph_band.hpp"
#include "methods/graph/record.hpp"

namespace unfold {

inline Eigen::Map<Eigen::VectorXd> rowOf(cv::Mat1d rows, int row = 0) {
  return {rows[row], rows.cols};
}

/// One frame, or one difference of frames, in units of the largest rate.
struct Snapshot {
  Eigen::VectorXd folded;
  /// Known fold numbers, NaN elsewhere.
  Eigen::VectorXd anchors;
  /// The standard error of `folded`.
  double noise = 0;
};

/// The band as the samples see it.
struct SampledBand {
  SampledBand(const GraphBand& whole, const Record& record);

  int count() const { return static_cast<int>(vertices.size()); }
  /// The number of equations that test the fold numbers: K' where W_S is invertible.
  int equations() const { return count() - static_cast<int>(spaces.range.cols()); }

  /// The distance of the unfolded samples from the band.
  double misfit(const Snapshot& snapshot, const Eigen::VectorXd& folds) const;
  /// The distance that the right fold numbers may leave, if the values are at most `peak`.
  double tolerance(double noise, double peak) const;
  /// Whether fold numbers put the samples in the band, but for the noise and the rounding of typed numbers.
  bool fits(const Snapshot& snapshot, const Eigen::VectorXd& folds) const;
  /// The samples of each connected part that has no anchor.
  std::vector<std::vector<int>> unanchoredParts(const Snapshot& snapshot) const;
  /// Those of them that have one rate, and so an open level.
  std::vector<std::vector<int>> openParts(const Snapshot& snapshot) const;
  /// Gives each open part the mean nearest to zero.
  void centre(const Snapshot& snapshot, Eigen::VectorXd& folds) const;

  const GraphBand& band;
  std::vector<int> vertices;
  /// In units of the largest.
  Eigen::VectorXd rates;
  Subspaces spaces;
  /// What each sample adds to the sum of the signal over its connected part.
  Eigen::VectorXd meanWeights;
};

}  // namespace unfold
