#include <algorithm>
#include <cmath>

#include "methods/frames/affine_step.hpp"
#include "methods/frames/motion.hpp"
#include "methods/frames/rough_math.hpp"

namespace unfold {
namespace {

/// In pixels of the smallest level, whose shorter side has 20 to 40.
constexpr int kLongestSearch = 12;
/// Enough for a tenth of a pixel.
constexpr int kMostPoints = 8000;
constexpr int kMostSteps = 12;
/// In pixels of the level: a step that ends the search.
constexpr double kSettled = 0.015F;
/// A residual of this many medians halves a point's weight: Cauchy's weights at their usual 2.4 deviations.
constexpr float kHalfWeight = 3.5F;

struct Point {
  cv::Point at;
  float value;
  cv::Vec2f gradient;
};

/// The steepest pixel of each cell of a grid.
std::vector<Point> pointsOf(const cv::Mat1f& image) {
  const int cell = 1 + static_cast<int>(std::sqrt(static_cast<double>(image.total()) / kMostPoints));
  std::vector<Point> points;
  for (int top = 1; top + cell < image.rows; top += cell) {
    for (int left = 1; left + cell < image.cols; left += cell) {
      Point best{};
      for (int y = top; y < top + cell; ++y) {
        for (int x = left; x < left + cell; ++x) {
          const cv::Vec2f gradient((image(y, x + 1) - image(y, x - 1)) / 2,
                                   (image(y + 1, x) - image(y - 1, x)) / 2);
          if (gradient.dot(gradient) > best.gradient.dot(best.gradient))
            best = {{x, y}, image(y, x), gradient};
        }
      }
      if (best.at.x > 0) points.push_back(best);
    }
  }
  return points;
}

/// The whole shift with the highest correlation.
cv::Point bestShift(const cv::Mat1f& own, const cv::Mat1f& other) {
  const cv::Rect whole({}, own.size());
  const int across = std::min(kLongestSearch, own.cols / 3);
  const int down = std::min(kLongestSearch, own.rows / 3);
  cv::Point best;
  double highest = 0;
  for (int y = -down; y <= down; ++y) {
    for (int x = -across; x <= across; ++x) {
      const cv::Rect both = whole & (whole - cv::Point(x, y));
      double sum = 0;
      for (int row = both.y; row < both.br().y; ++row) {
        for (int i = both.x; i < both.br().x; ++i) sum += own(row, i) * other(row + y, i + x);
      }
      if (sum > highest) std::tie(best, highest) = std::pair(cv::Point(x, y), sum);
    }
  }
  return best;
}

/// The change of `affine` that one Gauss-Newton step makes.
cv::Matx23d stepOf(const std::vector<Point>& points, const cv::Mat1f& other, const cv::Matx23d& affine,
                   Freedom freedom) {
  std::vector<float> residuals;
  std::vector<float> sizes;
  for (const Point& point : points) {
    residuals.push_back(point.value - bilinear(other, affine * cv::Vec3d(point.at.x, point.at.y, 1)));
    if (!std::isnan(residuals.back())) sizes.push_back(std::abs(residuals.back()));
  }
  if (sizes.empty()) return {};
  const double scale = kHalfWeight * quantileOf(sizes, 0.5) + 1e-6;
  AffineStep step(other.size());
  for (size_t i = 0; i < points.size(); ++i) {
    if (std::isnan(residuals[i])) continue;
    step.add(points[i].at, points[i].gradient, points[i].gradient, residuals[i],
             1 / (scale * scale + residuals[i] * residuals[i]));
  }
  return step.solve(freedom);
}

void descend(const std::vector<Point>& points, const cv::Mat1f& other, Freedom freedom, cv::Matx23d& affine) {
  const cv::Matx33d inPixels = cv::Matx33d::diag({other.cols / 2.0, other.rows / 2.0, 1});
  cv::Matx23d before;
  for (int i = 0; i < kMostSteps; ++i) {
    cv::Matx23d step = stepOf(points, other, affine, freedom);
    // Noise and wrong folds add to the slopes and shorten every step, which momentum makes up for.
    if ((step * inPixels).dot(before * inPixels) > 0) step += 0.6 * before;
    affine += step;
    if (reachOf(step, other.size()) < kSettled) return;
    before = step;
  }
}

cv::Matx23d affineFrom(cv::Point shift, Freedom freedom, const Pyramid& own, const Pyramid& other) {
  cv::Matx23d affine(1, 0, shift.x, 0, 1, shift.y);
  for (size_t level = own.size(); level-- > 0;) {
    const std::vector<Point> points = pointsOf(own[level]);
    if (level + 1 == own.size()) descend(points, other[level], Freedom::Shift, affine);
    descend(points, other[level], level == 0 ? freedom : std::min(freedom, Freedom::Similarity), affine);
    for (int axis = 0; axis < 2 && level > 0; ++axis) affine(axis, 2) *= 2;
  }
  return affine;
}

}  // namespace

std::vector<cv::Matx23d> findAffines(const Pyramid& own, const Pyramid& other) {
  const cv::Point shift = bestShift(own.back(), other.back());
  std::vector<cv::Matx23d> found = {affineFrom(shift, Freedom::Affine, own, other)};
  if (shift.dot(shift) > 2) found.push_back(affineFrom({}, Freedom::Shift, own, other));
  return found;
}

}  // namespace unfold
