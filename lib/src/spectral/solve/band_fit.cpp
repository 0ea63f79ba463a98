#include "spectral/solve/band_fit.hpp"

namespace unfold::spectral {
namespace {

/// Conjugate gradients on the normal equations. `samples` is ignored where `missing` is set.
cv::Mat1f leastSquares(const cv::Mat1f& samples, const cv::Mat& missing, const GridBand& band,
                       const cv::Mat1f& start, int maxSteps) {
  // Below this the gradient is the rounding of single precision.
  const double floor = 1e-15 * static_cast<double>(samples.total());
  cv::Mat1f image = start.clone();
  cv::Mat1f residual;
  cv::subtract(samples, image, residual);
  residual.setTo(0, missing);
  cv::Mat1f direction(image.size(), 0.0F);
  cv::Mat1f work;
  double previous = 1;
  for (int step = 0; step < maxSteps; ++step) {
    residual.copyTo(work);
    band.project(work);
    const double gradient = cv::norm(work, cv::NORM_L2SQR);
    if (gradient < std::max(floor, 1e-10 * cv::norm(residual, cv::NORM_L2SQR))) break;
    cv::scaleAdd(direction, gradient / previous, work, direction);
    previous = gradient;
    direction.copyTo(work);
    work.setTo(0, missing);
    const double length = gradient / cv::norm(work, cv::NORM_L2SQR);
    cv::scaleAdd(direction, length, image, image);
    cv::scaleAdd(work, -length, residual, residual);
  }
  return image;
}

cv::Mat missingSamples(const Channel& channel) {
  return ~(channel.phase >= -1);
}

}  // namespace

BandFit fitBand(const Channel& channel, const FoldPlane& folds, const GridBand& band, const cv::Mat1f& start,
                int maxSteps) {
  cv::Mat1f samples;
  cv::add(channel.phase, folds, samples, cv::noArray(), CV_32F);
  if (!channel.rates.empty()) cv::multiply(samples, channel.rates, samples);
  const cv::Mat missing = missingSamples(channel);
  const int observed = channel.size() - cv::countNonZero(missing);
  BandFit fit;
  if (observed == channel.size()) {
    fit.image = samples.clone();
    band.project(fit.image);
  } else {
    fit.image = leastSquares(samples, missing, band, start, maxSteps);
  }
  if (observed <= band.dimension()) return fit;
  samples -= fit.image;
  samples.setTo(0, missing);
  const double spare = observed - band.dimension();
  fit.rms = cv::norm(samples) / std::sqrt(spare);
  fit.worst = cv::norm(samples, cv::NORM_INF) * observed / spare;
  return fit;
}

bool samplesDetermineImage(const Channel& channel, const GridBand& band, int maxSteps) {
  cv::Mat1f probe(band.size());
  cv::RNG(1).fill(probe, cv::RNG::NORMAL, 0, 1);
  band.project(probe);
  const cv::Mat1f found =
      leastSquares(probe, missingSamples(channel), band, cv::Mat1f(band.size(), 0.0F), maxSteps);
  return cv::norm(found, probe, cv::NORM_INF) < 0.01;
}

}  // namespace unfold::spectral
