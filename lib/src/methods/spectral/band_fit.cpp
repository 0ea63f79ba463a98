#include "methods/spectral/band_fit.hpp"

#include <cmath>
#include <limits>

#include "core/inpaint.hpp"

namespace unfold {
namespace {

/// The conjugate gradients stop when this many steps take less than kLeastGain off the squared misfit.
constexpr int kPatience = 25;
constexpr double kLeastGain = 0.02;
/// A wrong fold leaves a misfit of about the share of the samples that is redundant. This part of it is
/// tolerated.
constexpr double kToleratedPart = 0.1;

void refine(const GridBand& band, const cv::Mat1f& values, const cv::Mat1b& missing, int maxSteps,
            cv::Mat1f& image) {
  cv::Mat1f residual;
  cv::subtract(values, image, residual);
  residual.setTo(0, missing);
  cv::Mat1f direction(image.size(), 0.0F);
  cv::Mat1f gradient;
  cv::Mat1f seen;
  const double rounding = 1e-14 * cv::norm(image, cv::NORM_L2SQR);
  double lastSlope = std::numeric_limits<double>::infinity();
  double lastMisfit = lastSlope;
  for (int step = 0; step < maxSteps; ++step) {
    const double misfit = cv::norm(residual, cv::NORM_L2SQR);
    if (step % kPatience == 0) {
      if (misfit > (1 - kLeastGain) * lastMisfit) return;
      lastMisfit = misfit;
    }
    residual.copyTo(gradient);
    band.damp(gradient);
    const double slope = cv::norm(gradient, cv::NORM_L2SQR);
    if (misfit <= rounding || slope <= 1e-9 * misfit) return;
    cv::scaleAdd(direction, slope / lastSlope, gradient, direction);
    lastSlope = slope;
    direction.copyTo(seen);
    seen.setTo(0, missing);
    const double length = slope / cv::norm(seen, cv::NORM_L2SQR);
    cv::scaleAdd(direction, length, image, image);
    cv::scaleAdd(seen, -length, residual, residual);
  }
}

}  // namespace

cv::Mat1b observedIn(const cv::Mat1f& plane) {
  cv::Mat1b observed(plane.size());
  for (size_t i = 0; i < plane.total(); ++i) observed[0][i] = std::isnan(plane[0][i]) ? 0 : 255;
  return observed;
}

BandFit fitBand(const GridBand& band, const cv::Mat1f& values, int maxSteps) {
  cv::Mat1b missing;
  cv::bitwise_not(observedIn(values), missing);
  const int unobserved = cv::countNonZero(missing);
  const double observed = std::max(1, band.size().area() - unobserved);
  BandFit fit;
  fit.image = values.clone();
  if (unobserved > 0) fillFromNearest(fit.image);
  band.damp(fit.image);
  if (unobserved > 0) refine(band, values, missing, maxSteps, fit.image);
  cv::absdiff(fit.image, values, fit.misfit);
  fit.misfit.setTo(0, missing);
  fit.largest = cv::norm(fit.misfit, cv::NORM_INF);

  fit.tolerance =
      kToleratedPart * std::max(0.01, 1 - band.dimension() / observed) * observed / values.total();
  return fit;
}

bool determinesUnobserved(const GridBand& band, const cv::Mat1b& observed, int maxSteps) {
  constexpr double kLargestError = 0.05;
  cv::Mat1f probe(band.size());
  cv::RNG(1).fill(probe, cv::RNG::NORMAL, 0, 1);
  band.damp(probe);
  cv::Mat1f samples(band.size(), std::numeric_limits<float>::quiet_NaN());
  probe.copyTo(samples, observed);
  return cv::norm(fitBand(band, samples, maxSteps).image, probe, cv::NORM_INF) <
         kLargestError * cv::norm(probe, cv::NORM_INF);
}

}  // namespace unfold
