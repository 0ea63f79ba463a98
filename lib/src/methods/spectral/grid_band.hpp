#pragma once

#include <opencv2/core.hpp>
#include <vector>

#include "methods/spectral/dct.hpp"

namespace unfold {

/// The span of the eigenvectors of the pixel grid's Laplacian that have the K smallest eigenvalues.
class GridBand {
 public:
  /// K is `share` of the pixels, rounded, and then raised to take in every eigenvalue that ties with the
  /// last.
  GridBand(cv::Size size, double share);

  cv::Size size() const { return size_; }
  /// K, ties included.
  int dimension() const { return dimension_; }
  const GridDct<float>& dct() const { return dct_; }

  /// Of the eigenvector with `row` half periods down the image and `column` across it.
  double eigenvalue(int row, int column) const { return down_[row] + across_[column]; }
  /// The band holds this many leading coefficients of a row of the transform.
  int width(int row) const { return widths_[row]; }
  /// The band's coefficients by rising eigenvalue.
  std::vector<cv::Point> order() const;

  /// Column `pixel` of W diag(gains) W^T, in doubles. `gains` is laid out like the transform.
  cv::Mat1d response(cv::Point pixel, const cv::Mat1d& gains) const;
  /// Multiplies the part of `plane` outside the band by `outside`. Zero projects onto the band.
  void damp(cv::Mat1f& plane, float outside = 0) const;
  /// Replaces `plane` with the x in the band that solves (Laplacian + shift) x = plane there.
  /// With no shift, the mean of x is zero.
  void solveShifted(cv::Mat1f& plane, float shift) const;

 private:
  cv::Size size_;
  GridDct<float> dct_;
  GridDct<double> fineDct_;
  std::vector<double> down_;
  std::vector<double> across_;
  std::vector<int> widths_;
  int dimension_ = 0;
};

}  // namespace unfold
