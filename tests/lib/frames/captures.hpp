#pragma once

#include "support/scenes.hpp"
#include "unfold/fold.hpp"
#include "unfold/recover.hpp"

// Scenes that one frame at one rate cannot tell.

namespace unfold::testing {

inline constexpr double kRate = 256;

/// A dim, shaded ground with panels whose sharp edges are one to three folds high, under a fine grain.
inline cv::Mat panels(int seed, int channels = 3, cv::Size size = {96, 72}, double grainSize = 0.02) {
  cv::RNG random(seed);
  cv::Mat1f grey(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x)
      grey(y, x) = 70 + 50 * std::sin(0.11 * x + seed) * std::cos(0.13 * y);
  }
  for (int panel = 0; panel < 3; ++panel) {
    const cv::Rect area(size.width * (1 + 5 * panel) / 16, random.uniform(0, size.height / 2 + 1),
                        size.width / 4, size.height / 3);
    grey(area) += kRate * (panel + 1) + random.uniform(50, 60);
  }
  cv::Mat1f grain(size);
  random.fill(grain, cv::RNG::UNIFORM, 1 - grainSize, 1 + grainSize);
  cv::Mat scene;
  cv::merge(std::vector<cv::Mat>(channels, grey.mul(grain)), scene);
  return scene;
}

inline Capture shoot(const cv::Mat& scene, double rate = kRate, double gain = 1, int noiseSeed = 0) {
  const double noise = noiseSeed == 0 ? 0 : 1;
  Sensor sensor;
  sensor.gain = gain;
  sensor.shotNoise = 0.25 * noise;
  sensor.readNoise = 2 * noise;
  sensor.whole = true;
  sensor.lambda = {rate};
  sensor.seed = noiseSeed;
  return fold(scene, sensor);
}

inline Capture shoot(const cv::Mat& scene, const cv::Mat& map) {
  Sensor sensor;
  sensor.whole = true;
  sensor.lambdaMap = map;
  return fold(scene, sensor);
}

inline Options fast() {
  return optionsAt(kRate, Preset::Fast);
}

inline SideInfo withMap(const cv::Mat& map) {
  return {{}, {}, map, {}};
}

/// How a camera has moved, as Alignment gives it.
struct Pose {
  cv::Point2d shift;
  double degrees = 0;
};

/// A rippled ground with bright discs, whose rims are a pixel wide and up to three folds high. It is a
/// formula, so a view of it from any pose is exact.
inline cv::Mat discs(Pose pose = {}, int channels = 3, int seed = 1) {
  const cv::Size size(192, 144);
  cv::RNG random(seed);
  std::array<cv::Vec3d, 12> waves;
  for (cv::Vec3d& wave : waves) {
    for (double& term : wave.val) term = random.uniform(-0.45, 0.45);
  }
  const cv::Point2d centre((size.width - 1) / 2.0, (size.height - 1) / 2.0);
  const double angle = pose.degrees * CV_PI / 180;
  const cv::Matx22d back(std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle));
  cv::Mat1f grey(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      const cv::Point2d at = back * (cv::Point2d(x, y) - centre - pose.shift);
      double light = 110;
      for (const cv::Vec3d& wave : waves) light += 14 * std::sin(wave.dot({at.x, at.y, 7}));
      for (int disc = 0; disc < 3; ++disc) {
        const double inside =
            22 - cv::norm(at - cv::Point2d(55 * (disc - 1), 20 * std::sin(seed + 2 * disc)));
        light += (kRate * (disc + 1) + 20) / (1 + std::exp(-4 * inside));
      }
      grey(y, x) = static_cast<float>(std::max(light, 0.0));
    }
  }
  cv::Mat scene;
  cv::merge(std::vector<cv::Mat>(channels, grey), scene);
  return scene;
}

}  // namespace unfold::testing
