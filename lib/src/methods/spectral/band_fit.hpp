#pragma once

#include <opencv2/core.hpp>

#include "methods/spectral/grid_band.hpp"

namespace unfold {

/// 255 where `plane` is not NaN.
cv::Mat1b observedIn(const cv::Mat1f& plane);

/// The image in the band that is closest to some values.
struct BandFit {
  cv::Mat1f image;
  /// |image - values|, and zero where there is no value.
  cv::Mat1f misfit;
  double largest = 0;
  /// Far below the misfit that a wrong fold leaves, which shrinks as the samples get fewer.
  double tolerance = 0;

  /// Whether no sample stands out as a wrong fold would, given the samples' standard error.
  bool clean(double noise) const { return largest < tolerance + 6 * noise; }
};

/// Fits the values that are not NaN: by one projection if all are there, and otherwise by at most `maxSteps`
/// conjugate gradients. These stop when they stop paying, which keeps noise from growing inside holes.
BandFit fitBand(const GridBand& band, const cv::Mat1f& values, int maxSteps);

/// Whether fitBand() gets the unobserved pixels of a random image in the band back from the observed ones.
bool determinesUnobserved(const GridBand& band, const cv::Mat1b& observed, int maxSteps);

}  // namespace unfold
