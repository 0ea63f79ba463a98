#pragma once

#include "methods/frames/view.hpp"

namespace unfold {

/// In folds: read noise is about as large as the shot noise of this much light.
inline constexpr float kNoiseKnee = 0.1F;

/// A frame's light is gain * the other's + offset, both in the input's units.
struct Photometry {
  double gain = 1;
  double offset = 0;
  /// In nats: the mean logarithm of how much smaller the wrapped residuals are than those of unrelated
  /// places.
  float agreement = 1;
};

/// The range of most of a view's light, in folds.
double spreadOf(const View& view);

/// Fits about `count` samples to the places that `affine` gives. Either view may have wrong folds. `stated`
/// is the gain of a scene too flat to tell.
Photometry fitPhotometry(const View& own, const View& other, const cv::Matx23d& affine, double stated,
                         int count);

/// Photometry::agreement of interpolated samples, which sees fractions of a pixel but favours those that
/// average noise.
float fineAgreement(const View& own, const View& other, const cv::Matx23d& affine, Photometry fit, int count);

}  // namespace unfold
