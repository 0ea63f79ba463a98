#include "unfold/fold.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "unfold/rate.hpp"

namespace unfold {
namespace {

cv::Mat mosaicOf(const cv::Mat& scene, Bayer pattern) {
  if (pattern == Bayer::None) return scene;
  if (scene.channels() < 3) return withoutAlpha(scene);
  const std::string_view colours = pattern == Bayer::RGGB   ? "RGGB"
                                   : pattern == Bayer::BGGR ? "BGGR"
                                   : pattern == Bayer::GRBG ? "GRBG"
                                                            : "GBRG";
  const size_t bytes = scene.elemSize1();
  cv::Mat mosaic(scene.size(), scene.depth());
  for (int y = 0; y < scene.rows; ++y) {
    for (int x = 0; x < scene.cols; ++x) {
      const size_t channel = std::string_view("BGR").find(colours[y % 2 * 2 + x % 2]);
      std::copy_n(scene.ptr(y, x) + channel * bytes, bytes, mosaic.ptr(y, x));
    }
  }
  return mosaic;
}

void check(const cv::Mat& scene, const Sensor& sensor) {
  if (scene.empty() || scene.dims > 2) fail("the scene is empty, or has more than 2 dimensions");
  if (scene.channels() > 4) fail("the scene has ", scene.channels(), " channels, but must have 1 to 4");
  if (!(sensor.gain > 0 && std::isfinite(sensor.gain)))
    fail("gain is ", sensor.gain, ", but must be above 0");
  if (!(sensor.clip > 0)) fail("clip is ", sensor.clip, ", but must be above 0");
  for (const double noise : {sensor.shotNoise, sensor.readNoise, sensor.noiseAfterFold}) {
    if (!(noise >= 0 && std::isfinite(noise))) fail("a noise level is ", noise, ", but must be at least 0");
  }
}

double exposed(double light, const Sensor& sensor, cv::RNG& random) {
  double value = light * sensor.gain;
  const double variance = sensor.shotNoise * std::abs(value) + sensor.readNoise * sensor.readNoise;
  if (variance > 0 && std::isfinite(value)) value += random.gaussian(std::sqrt(variance));
  value = std::min(sensor.isSigned ? value : std::max(value, 0.0), sensor.clip);
  return sensor.whole ? std::rint(value) : value;
}

template <class Sample>
Sample wrapped(double value, double rate, bool centered) {
  const double low = centered ? -rate / 2 : 0;
  double rest = std::fmod(value, rate);
  rest += rest < low ? rate : rest >= low + rate ? -rate : 0;
  // Rounding must not carry a code out of its range.
  auto code = static_cast<Sample>(rest + 0.0);
  if (code >= low + rate || code < low) code = std::nextafter(code, Sample(0));
  return code;
}

template <class Sample>
Capture capture(const cv::Mat& scene, const Sensor& sensor) {
  const RateField rates(sensor.lambda, sensor.lambdaMap, scene);
  Capture result;
  scene.convertTo(result.truth, cv::traits::Depth<Sample>::value);
  result.folded = result.truth.clone();
  // Neighbouring states of this generator start out alike, so the seed is spread over all its bits.
  cv::RNG random((sensor.seed + 1ULL) * 0x9E3779B97F4A7C15ULL);
  const int colours = colourChannels(scene);
  for (int y = 0; y < scene.rows; ++y) {
    for (int x = 0; x < scene.cols; ++x) {
      Sample* truth = result.truth.ptr<Sample>(y, x);
      Sample* folded = result.folded.ptr<Sample>(y, x);
      for (int c = 0; c < colours; ++c) {
        truth[c] = static_cast<Sample>(exposed(truth[c], sensor, random));
        folded[c] = wrapped<Sample>(truth[c], rates(y, x, c), sensor.centered);
        if (sensor.noiseAfterFold == 0) continue;
        const double noise = random.gaussian(sensor.noiseAfterFold);
        folded[c] += static_cast<Sample>(sensor.whole ? std::rint(noise) : noise);
      }
    }
  }
  return result;
}

}  // namespace

Capture fold(const cv::Mat& scene, const Sensor& sensor) {
  check(scene, sensor);
  const cv::Mat sampled = mosaicOf(scene, sensor.bayer);
  const bool wide = scene.depth() == CV_32S || scene.depth() == CV_64F;
  return wide ? capture<double>(sampled, sensor) : capture<float>(sampled, sensor);
}

}  // namespace unfold
