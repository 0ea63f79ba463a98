#pragma once

#include "spectral/basis/grid_band.hpp"
#include "spectral/channel.hpp"

namespace unfold::spectral {

/// The image in the band that is nearest to the unfolded samples.
struct BandFit {
  cv::Mat1f image;
  /// The RMS and the largest distance from the samples, in units of lambda. Each is scaled by the share of
  /// an error that the band cannot absorb, so that one wrong fold gives a `worst` of about 1.
  double rms = 0;
  double worst = 0;

  /// No sample is far enough from the band to have a wrong fold number.
  [[nodiscard]] bool exact() const { return worst < 0.15; }
};

/// With unobserved samples, this takes up to `maxSteps` of conjugate gradients from `start`, which is in the
/// band. Whatever the samples leave open stays as it is there.
BandFit fitBand(const Channel& channel, const FoldPlane& folds, const GridBand& band, const cv::Mat1f& start,
                int maxSteps);

/// Whether `maxSteps` of the fit recover the unobserved samples of a random image in the band.
bool samplesDetermineImage(const Channel& channel, const GridBand& band, int maxSteps);

}  // namespace unfold::spectral
