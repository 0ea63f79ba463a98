#include "support/tone_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "unfold/converter.hpp"

namespace unfold::cli {
namespace {

/// Reinhard's global curve, v (1 + v / white^2) / (1 + v), with v = (sample - black) * gain.
struct Curve {
  double black = 0;
  double gain = 1;
  double white = 1;

  double operator()(double sample) const {
    const double v = std::min((sample - black) * gain, white);
    return v > 0 ? v * (1 + v / (white * white)) / (1 + v) : 0;
  }
};

/// The median becomes a light middle grey, and the brightest thousandth white.
Curve curveFor(const cv::Mat1f& samples) {
  // A step that shares no factor with the channels or a mosaic's period meets every colour.
  const size_t step = samples.total() / 600000 * 6 + 1;
  std::vector<float> values;
  for (size_t i = 0; i < samples.total(); i += step) {
    if (std::isfinite(samples[0][i])) values.push_back(samples[0][i]);
  }
  if (values.empty()) return {};
  const auto quantile = [&](double share) {
    const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * (values.size() - 1));
    std::nth_element(values.begin(), at, values.end());
    return double{*at};
  };
  const double black = std::min(0.0, quantile(0.001));
  const double top = quantile(0.999) > black ? quantile(0.999) - black : quantile(1) - black;
  if (top <= 0) return {black};
  const double gain = std::max(1 / top, 0.3 / std::max(quantile(0.5) - black, top / 1000));
  return {black, gain, top * gain};
}

}  // namespace

cv::Mat toneMap(const cv::Mat& pixels) {
  constexpr int kSteps = 4095;
  std::array<uchar, kSteps + 1> srgb{};
  for (int i = 0; i <= kSteps; ++i) {
    const double linear = static_cast<double>(i) / kSteps;
    srgb[i] = cv::saturate_cast<uchar>(
        255 * (linear < 0.0031308 ? 12.92 * linear : 1.055 * std::pow(linear, 1 / 2.4) - 0.055));
  }
  cv::Mat1f samples;
  withoutAlpha(pixels).reshape(1).convertTo(samples, CV_32F);
  const Curve curve = curveFor(samples);
  cv::Mat1b picture(samples.size());
  std::transform(samples[0], samples[0] + samples.total(), picture[0],
                 [&](float sample) { return srgb[std::min(kSteps, cvRound(kSteps * curve(sample)))]; });
  return cv::Mat(picture).reshape(colourChannels(pixels));
}

}  // namespace unfold::cli
