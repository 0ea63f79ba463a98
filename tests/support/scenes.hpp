#pragma once

#include <cmath>
#include <opencv2/core.hpp>

#include "unfold/options.hpp"

namespace unfold::testing {

/// A seeded CV_32F scene of whole counts: waves from 0 to about `peak` in each channel, with a little noise.
/// They are about 40 pixels from crest to trough.
inline cv::Mat wavyScene(cv::Size size, int channels, double peak, int seed = 1, double noise = 1) {
  cv::RNG random(seed);
  const double across = random.uniform(0.05, 0.08);
  const double along = random.uniform(0.05, 0.08);
  cv::Mat scene(size, CV_32FC(channels));
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      const double wave = (2 - std::cos(across * x) - std::cos(along * y)) / 4;
      for (int c = 0; c < channels; ++c) {
        const double value = peak * wave * (1 - 0.1 * c) + std::abs(random.gaussian(noise));
        scene.ptr<float>(y, x)[c] = static_cast<float>(std::round(value));
      }
    }
  }
  return scene;
}

/// The wavy scene behind bright and dark boxes, whose sharp edges leave real doubt.
inline cv::Mat clutteredScene(cv::Size size, int channels, double peak, int seed = 1) {
  cv::Mat scene = wavyScene(size, channels, peak, seed, 4);
  cv::RNG random(seed);
  for (int i = 0; i < size.area() / 400; ++i) {
    const cv::Rect box(random(size.width), random(size.height), 1 + random(12), 1 + random(12));
    cv::Mat part = scene(box & cv::Rect({}, size));
    cv::Mat counts;
    part.convertTo(counts, CV_32S, random.uniform(0.2, 1.6));
    counts.convertTo(part, CV_32F);
  }
  return scene;
}

/// The codes of a CV_32F scene, in [0, rate).
inline cv::Mat foldedAt(const cv::Mat& scene, double rate) {
  cv::Mat1f codes = scene.clone().reshape(1);
  for (float& code : codes) code = static_cast<float>(code - rate * std::floor(code / rate));
  return codes.reshape(scene.channels());
}

inline Options optionsAt(double rate, Preset preset = Preset::Default) {
  Options options;
  options.lambda = {rate};
  options.preset = preset;
  return options;
}

/// The share of the samples that differ. NaN differs from everything.
inline double differingShare(const cv::Mat& a, const cv::Mat& b) {
  const cv::Mat same = a.clone().reshape(1) == b.clone().reshape(1);
  return 1 - cv::countNonZero(same) / static_cast<double>(same.total());
}

}  // namespace unfold::testing
