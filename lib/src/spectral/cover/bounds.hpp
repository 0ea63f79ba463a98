#pragma once

#include <span>
#include <vector>

#include "spectral/basis/grid_band.hpp"

namespace unfold::spectral {

/// The bounds a_1 to a_count on the coefficients. Beyond those given they fall as 1/i, so one value A means
/// A/i.
std::vector<double> extendBounds(std::span<const double> given, int count);

/// Given bounds, laid out by frequency.
cv::Mat1f boundsByFrequency(const GridBand& band, std::span<const double> given);

/// Bounds from a rough guess at the image: twice the RMS of its coefficients in each octave of eigenvalues.
cv::Mat1f estimateBounds(const GridBand& band, const cv::Mat1f& guess);

}  // namespace unfold::spectral
