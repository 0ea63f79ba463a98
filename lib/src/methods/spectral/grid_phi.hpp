#pragma once

#include <opencv2/core.hpp>
#include <span>
#include <vector>

#include "methods/spectral/cover.hpp"
#include "methods/spectral/grid_band.hpp"

namespace unfold {

/// The paper's phi on the pixel grid, without the time factor: how far apart two pixels' values can be.
///
/// The paper sums a_i |w_i(u) - w_i(v)| for each pair of pixels, which costs K a pair. Here each term is
/// replaced by its envelope over all positions, so phi depends on the offset between the pixels alone.
/// It is never below the paper's, so every partition that is admissible here is admissible there.
class GridPhi {
 public:
  /// A ball reaches at most this many pixels along each axis, which keeps the cover's time linear.
  static constexpr int kReach = 7;

  /// `bounds` is laid out like the image's transform, in units of lambda.
  GridPhi(const GridBand& band, const cv::Mat1f& bounds);

  double operator()(cv::Point offset) const { return table_(std::abs(offset.y), std::abs(offset.x)); }

  /// The offsets in the ball of radius 1/2 + epsilon.
  std::vector<cv::Point> ball(double epsilon) const;
  /// The greedy cover of the pixels at which `sampled` is not zero.
  Cover cover(const cv::Mat1b& sampled, double epsilon) const;
  /// Tolerances whose partitions have about these numbers of components per pixel.
  std::vector<double> chooseEpsilons(const cv::Mat1b& sampled, std::span<const double> shares) const;

 private:
  cv::Mat1d table_;
};

/// Lays out coefficientBounds(given) like the image's transform.
cv::Mat1f layOutBounds(const GridBand& band, std::span<const double> given);

}  // namespace unfold
