#pragma once

#include "methods/graph/graph_band.hpp"
#include "methods/graph/record.hpp"

namespace unfold {

/// The band and the noise that explain some unfolded frames best. Units and costs are those of FieldModel.
struct BandEstimate {
  int band = 0;
  double noise = 0;
  /// Nothing but rounding lies outside the band.
  bool exact = false;
  double cost = HUGE_VAL;
  /// The cost if the frames are taken as unrelated.
  double costApart = HUGE_VAL;
};

/// A signal whose variance falls as a power of the eigenvector's rank up to K, in white noise.
class BandModel {
 public:
  /// GraphOptions::band and GraphOptions::noise bind it, if they are given.
  BandModel(const GraphSpectrum& spectrum, const Record& record, const GraphOptions& options);

  /// The widest band that it considers, which leaves at least one equation. Zero if there is none.
  int widest() const { return bands_.empty() ? 0 : bands_.back().first; }
  /// `values` has one row a frame. Their noise is `gain` times the samples'.
  BandEstimate fit(const cv::Mat1d& values, double gain = 1) const;

 private:
  /// Orthonormal columns, of which the first few span any of the bands at the samples.
  Eigen::MatrixXd basis_;
  /// Each K that may be chosen, and how many of those columns it takes.
  std::vector<std::pair<int, int>> bands_;
  /// How many of them are the levels of connected parts, which are free.
  int levels_ = 0;
  double rounding_;
  double mostNoise_;
};

}  // namespace unfold
