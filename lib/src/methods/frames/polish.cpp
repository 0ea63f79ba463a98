#include <algorithm>
#include <cmath>

#include "methods/frames/affine_step.hpp"
#include "methods/frames/registration.hpp"
#include "methods/frames/rough_math.hpp"

namespace unfold {
namespace {

// Lengths are in folds of the frame that is unfolded.
constexpr int kMostPoints = 3000;
constexpr int kMostCells = 16000;
constexpr int kMostSteps = 5;
/// In pixels: a step that ends the search.
constexpr double kSettled = 0.02;
/// Per pixel. On a steeper slope, a third of a pixel would wrap the residual.
constexpr float kSteepest = 0.6F;
/// Interpolation misses by about this share of the slope.
constexpr float kSlopeShare = 0.2F;
/// Cauchy's weights halve at 2.4 deviations, which are this many medians.
constexpr float kHalfWeight = 3.5F;
/// Six degrees of freedom pass this sum of squared deviations by chance once in a thousand times.
constexpr double kSignificant = 22.5;

struct Point {
  size_t plane;
  cv::Point at;
  /// The square of its slope, in deviations of the noise.
  float worth;
};

cv::Vec2f slopeAt(const cv::Mat1f& image, cv::Point at) {
  const float* value = &image(at);
  return {(value[1] - value[-1]) / 2, (value[image.cols] - value[-image.cols]) / 2};
}

/// The best of the steepest usable samples on the diagonal of each cell of a grid. The planes take turns.
std::vector<Point> pointsOf(const View& draft) {
  const cv::Size size = draft.planes[0].light.size();
  const int cell = 1 + static_cast<int>(std::sqrt(static_cast<double>(size.area()) / kMostCells));
  std::vector<Point> points;
  for (int top = 1; top + cell < size.height; top += cell) {
    for (int left = 1; left + cell < size.width; left += cell) {
      Point best{points.size() % draft.planes.size(), {}, 0};
      const ViewPlane& plane = draft.planes[best.plane];
      for (cv::Point at(left, top); at.x < left + cell; at += cv::Point(1, 1)) {
        const cv::Vec2f slope = slopeAt(plane.light, at);
        const float square = slope.dot(slope);
        const float worth = square / (kNoiseKnee + std::abs(plane.light(at)));
        if (worth > best.worth && square < kSteepest * kSteepest && std::isfinite(plane.doubt(at)))
          best = {best.plane, at, worth};
      }
      if (best.worth > 0) points.push_back(best);
    }
  }
  if (points.size() <= kMostPoints) return points;
  std::vector<float> worths(points.size());
  for (size_t i = 0; i < points.size(); ++i) worths[i] = points[i].worth;
  const float least = quantileOf(worths, 1 - kMostPoints / static_cast<double>(points.size()));
  std::erase_if(points, [&](const Point& point) { return point.worth < least; });
  return points;
}

struct Observation {
  cv::Point at;
  float residual;
  /// As each frame has it. Their noises are independent, so their product is not lengthened by either.
  cv::Vec2f ownSlope, otherSlope;
  /// The square root of the light, to which the noise is proportional.
  float noise;
};

std::vector<Observation> observe(const std::vector<Point>& points, const View& draft, const View& other,
                                 Photometry fit, const cv::Matx23d& affine) {
  std::vector<Observation> observations;
  for (const auto [c, at, worth] : points) {
    const ViewPlane& own = draft.planes[c];
    const auto predict = [&, c = c, at = at](int across, int down) {
      const float light = bilinear(other.planes[c].light, affine * cv::Vec3d(at.x + across, at.y + down, 1));
      return static_cast<float>((fit.gain * other.planes[c].unit * light + fit.offset) / own.unit);
    };
    const float rate = own.rate.empty() ? 1 : own.rate(at);
    const float predicted = predict(0, 0);
    const cv::Vec2f slope((predict(1, 0) - predict(-1, 0)) / 2, (predict(0, 1) - predict(0, -1)) / 2);
    const cv::Vec2f ownSlope = slopeAt(own.light, at);
    const cv::Vec2f gap = ownSlope - slope;
    // A wrong fold beside the sample changes a slope by a half.
    if (!(gap.dot(gap) < 0.3F * 0.3F)) continue;
    observations.push_back({at, rate * wrapped((own.light(at) - predicted) / rate), ownSlope, slope,
                            std::sqrt(kNoiseKnee + std::abs(predicted))});
  }
  return observations;
}

AffineStep stepOf(const std::vector<Observation>& observations, cv::Vec2f Observation::*slope,
                  cv::Size size) {
  AffineStep step(size);
  if (observations.empty()) return step;
  std::vector<float> sizes(observations.size());
  for (size_t i = 0; i < sizes.size(); ++i)
    sizes[i] = std::abs(observations[i].residual) / observations[i].noise;
  const float median = quantileOf(sizes, 0.5) + 1e-4F;
  for (const Observation& seen : observations) {
    const float noise = kHalfWeight * median * seen.noise;
    const float reach = noise * noise + kSlopeShare * kSlopeShare * seen.otherSlope.dot(seen.otherSlope);
    step.add(seen.at, seen.ownSlope, seen.*slope, seen.residual,
             2.4 * 2.4 / (reach + seen.residual * seen.residual));
  }
  return step;
}

}  // namespace

cv::Matx23d polishAffine(const View& draft, const View& other, Photometry fit, cv::Matx23d affine) {
  const cv::Size size = draft.planes[0].light.size();
  const std::vector<Point> points = pointsOf(draft);
  std::vector<Observation> observations;
  AffineStep step(size);
  for (int i = 0; i < kMostSteps; ++i) {
    observations = observe(points, draft, other, fit, affine);
    step = stepOf(observations, &Observation::otherSlope, size);
    const cv::Matx23d change = step.solve(Freedom::Affine);
    const double reach = reachOf(change, size);
    // Slopes reach no further than a pixel.
    affine += change * (1 / std::max(1.0, reach));
    if (reach < kSettled) break;
  }
  const cv::Matx23d motion = affine - cv::Matx23d::eye();
  // The noise of the instrument adds to the variance of the estimate.
  const double noisy = stepOf(observations, &Observation::ownSlope, size).costOf(motion);
  const bool isStill =
      reachOf(motion, size) < 2 * kSettled || std::pow(step.costOf(motion), 2) < kSignificant * noisy;
  return isStill ? cv::Matx23d::eye() : affine;
}

}  // namespace unfold
