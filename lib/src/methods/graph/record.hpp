#pragma once

#include <map>
#include <opencv2/core.hpp>
#include <vector>

#include "unfold/graph.hpp"

namespace unfold {

/// The samples, checked, as doubles. Matrices have one row a frame and one column a sample.
struct Record {
  Record(const GraphSamples& samples, int graphVertices, const GraphOptions& options);

  /// The values of these samples' `codes` at these fold numbers, in units of the largest rate.
  cv::Mat1d unfolded(const cv::Mat1d& codes, const cv::Mat1d& folds) const;

  std::vector<int> vertices;
  cv::Mat1d folded;
  /// One row.
  cv::Mat1d rates;
  /// Known fold numbers, an unfolded start among them, and NaN elsewhere.
  cv::Mat1d anchors;
  /// The largest rate.
  double unit = 0;
  /// The standard error that the samples have from being rounded, as decimals or as floats.
  double rounding = 0;
};

/// The key with the most votes.
double commonest(const std::map<double, int>& votes);

/// The step to which `values` seem to have been rounded: to a number of decimals, to a number of significant
/// digits, or to floats. Zero if they have all the digits of doubles.
double roundingStep(const cv::Mat1d& values);

}  // namespace unfold
