#pragma once

#include <limits>
#include <opencv2/core.hpp>
#include <vector>

#include "spectral/basis/dct.hpp"

namespace unfold::spectral {

/// The span of the K Laplacian eigenvectors of the pixel grid with the smallest eigenvalues.
/// The eigenvector of frequency (x, y) is the product of two cosines, and is never stored.
class GridBand {
 public:
  /// K is `share` of the pixels, rounded up, and then extended over eigenvalues that tie with the last.
  GridBand(cv::Size size, double share);

  [[nodiscard]] cv::Size size() const { return size_; }
  [[nodiscard]] int dimension() const { return dimension_; }
  /// The frequencies (x, y) with x < width(y) are in the band.
  [[nodiscard]] int width(int y) const { return widths_[y]; }
  [[nodiscard]] double eigenvalue(cv::Point frequency) const {
    return across_[frequency.x] + down_[frequency.y];
  }
  /// The band's frequencies by rising eigenvalue.
  [[nodiscard]] std::vector<cv::Point> frequencies() const;
  [[nodiscard]] const Dct& dct() const { return dct_; }

  /// Removes what lies outside the band.
  void project(cv::Mat1f& plane) const { solve(plane, 0, 1); }

  /// Replaces `plane` by the x with (smooth * Laplacian + identity + outside * (projector off the band)) x =
  /// plane.
  void solve(cv::Mat1f& plane, float smooth, float identity,
             float outside = std::numeric_limits<float>::infinity()) const;

 private:
  cv::Size size_;
  Dct dct_;
  std::vector<double> down_;
  std::vector<double> across_;
  std::vector<int> widths_;
  int dimension_ = 0;
};

/// The value at `position` of each of the `length` orthonormal eigenvectors of a path.
std::vector<float> pathEigenvectorsAt(int position, int length);

}  // namespace unfold::spectral
