#pragma once

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

namespace unfold {

/// What a step may change. With too much freedom early on, a horizon or one lamp would settle the whole map.
enum class Freedom { Shift, Similarity, Affine };

/// The normal equations of one Gauss-Newton step on an affine map.
class AffineStep {
 public:
  explicit AffineStep(cv::Size size)
      : centre_(size.width / 2.0, size.height / 2.0), side_(std::max(size.width, size.height)) {}

  /// Moving `at` along `slope` should take up the residual. The instrument is the slope again, or a
  /// measurement of it with other noise.
  void add(cv::Point at, const cv::Vec2d& instrument, const cv::Vec2d& slope, double residual,
           double weight) {
    const cv::Point2d place = (cv::Point2d(at) - centre_) / side_;
    const auto rowOf = [&](const cv::Vec2d& of) {
      return cv::Vec6d(of[0] * place.x, of[0] * place.y, of[0], of[1] * place.x, of[1] * place.y, of[1]);
    };
    const cv::Vec6d weighted = rowOf(weight * instrument);
    normal_ += weighted * rowOf(slope).t();
    right_ += residual * weighted;
  }

  /// The change of the map.
  cv::Matx23d solve(Freedom freedom) const {
    const double scope = std::abs(cv::trace(normal_)) + 1e-9;
    // Damping keeps still what the image does not show, such as a shift along stripes.
    cv::Matx66d normal = normal_ + cv::Matx66d::eye() * (1e-4 * scope);
    const auto forbid = [&](const cv::Vec6d& change) { normal += (1e4 * scope * change) * change.t(); };
    for (const int sign : {1, -1}) {
      if (freedom == Freedom::Affine || (freedom == Freedom::Similarity && sign < 0)) continue;
      forbid(cv::Vec6d(1, 0, 0, 0, -sign, 0));
      forbid(cv::Vec6d(0, 1, 0, sign, 0, 0));
    }
    return cv::Matx23d(normal.solve(right_, cv::DECOMP_LU).val) * centring();
  }

  /// The weighted sum of the squares by which a change of the map moves the residuals.
  double costOf(const cv::Matx23d& change) const {
    const cv::Vec6d terms((change * centring().inv()).val);
    return terms.dot(normal_ * terms);
  }

 private:
  /// Positions count from the centre, in units of the longer side.
  cv::Matx33d centring() const {
    return {1 / side_, 0, -centre_.x / side_, 0, 1 / side_, -centre_.y / side_, 0, 0, 1};
  }

  cv::Point2d centre_;
  double side_;
  cv::Matx66d normal_;
  cv::Vec6d right_;
};

/// The longest way that a change of a map moves a corner.
inline double reachOf(const cv::Matx23d& change, cv::Size size) {
  double reach = 0;
  for (const int x : {0, size.width}) {
    for (const int y : {0, size.height}) reach = std::max(reach, cv::norm(change * cv::Vec3d(x, y, 1)));
  }
  return reach;
}

/// NaN outside the image.
inline float bilinear(const cv::Mat1f& image, const cv::Vec2d& at) {
  if (!(at[0] >= 0 && at[1] >= 0 && at[0] < image.cols - 1 && at[1] < image.rows - 1)) return NAN;
  const cv::Point corner(static_cast<int>(at[0]), static_cast<int>(at[1]));
  const auto across = static_cast<float>(at[0] - corner.x);
  const float* upper = &image(corner);
  const float* lower = upper + image.cols;
  const float top = upper[0] + across * (upper[1] - upper[0]);
  return top + static_cast<float>(at[1] - corner.y) * (lower[0] + across * (lower[1] - lower[0]) - top);
}

}  // namespace unfold
