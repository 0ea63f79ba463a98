#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "methods/frames/motion.hpp"
#include "methods/frames/rough_math.hpp"

namespace unfold {
namespace {

// Costs are mean sizes of wrapped residuals, in folds. Unrelated things have a quarter.
/// Neighbouring patches overlap by a third.
constexpr int kSide = 12;
/// Every third patch of every third row tries all whole shifts up to the radius, and its neighbours try what
/// it found.
constexpr int kSeedSpacing = 3;
constexpr int kRadius = 14;
/// A patch that costs less than this has its fold numbers settled wherever it lies.
constexpr float kGoodEnough = 0.05F;
/// A shift must bring the cost under this share of what it was. Interpolation alone takes up to half off that
/// of noise, so whole shifts are compared first, and must come half as far.
constexpr float kClearlyBetter = 0.6F;
/// The best of all the shifts on an unrelated thing seldom costs less than this.
constexpr float kUnmatched = 0.14F;

/// A square of the draft, and its search in the prediction.
class Patch {
 public:
  Patch(const ViewPlane& own, const cv::Mat1f& predicted, cv::Point node)
      : predicted_(predicted),
        corner_(std::clamp(node.x * Motion::kSpacing - kSide / 2, 0, predicted.cols - kSide - 1),
                std::clamp(node.y * Motion::kSpacing - kSide / 2, 0, predicted.rows - kSide - 1)) {
    for (int y = 0; y < kSide; ++y) {
      std::copy_n(&own.light(corner_.y + y, corner_.x), kSide, light_[y].begin());
      for (int x = 0; x < kSide; ++x)
        scale_[y][x] = own.rate.empty() ? 1 : 1 / own.rate(corner_ + cv::Point(x, y));
    }
  }

  /// Infinite if the shift leaves the image.
  float costAt(const cv::Vec2f& shift) const {
    const cv::Point2f at(corner_.x + shift[0], corner_.y + shift[1]);
    if (!(at.x >= 0 && at.y >= 0 && at.x < predicted_.cols - kSide && at.y < predicted_.rows - kSide))
      return HUGE_VALF;
    const cv::Point whole(static_cast<int>(at.x), static_cast<int>(at.y));
    const cv::Point2f part = at - cv::Point2f(whole);
    const int stride = predicted_.cols;
    if (part == cv::Point2f()) return costOf(whole, [](const float* value) { return *value; });
    return costOf(whole, [&](const float* value) {
      const float top = value[0] + part.x * (value[1] - value[0]);
      return top + part.y * (value[stride] + part.x * (value[stride + 1] - value[stride]) - top);
    });
  }

  /// What costAt() gives without a shift once a change of the light is left out, for a shift along a slope
  /// would mimic that. The residuals of neighbours are compared, which doubles the variance of their noise.
  float roughness() const {
    Row sums = {};
    for (int y = 0; y + 3 < kSide; ++y) {
      const float* upper = &predicted_(corner_.y + y, corner_.x);
      const float* lower = &predicted_(corner_.y + y + 3, corner_.x);
      for (int x = 0; x < kSide; ++x)
        sums[x] += std::abs(wrapped((light_[y][x] - upper[x]) * scale_[y][x] -
                                    (light_[y + 3][x] - lower[x]) * scale_[y + 3][x]));
    }
    return std::accumulate(sums.begin(), sums.end(), 0.0F) / (kSide * (kSide - 3));
  }

 private:
  using Row = std::array<float, kSide>;

  /// Summed by columns, which vectorises without changing the result.
  template <class Read>
  float costOf(cv::Point corner, Read read) const {
    Row sums = {};
    for (int y = 0; y < kSide; ++y) {
      const float* row = &predicted_(corner.y + y, corner.x);
#pragma GCC unroll 1
      for (int x = 0; x < kSide; ++x)
        sums[x] += std::abs(wrapped((light_[y][x] - read(row + x)) * scale_[y][x]));
    }
    return std::accumulate(sums.begin(), sums.end(), 0.0F) / (kSide * kSide);
  }

  const cv::Mat1f& predicted_;
  cv::Point corner_;
  std::array<Row, kSide> light_, scale_;
};

/// The best shift that a patch has tried.
struct Match {
  /// The cost without a shift. Zero if the patch needs none.
  float still = 0;
  float cost = 0;
  cv::Vec2f shift;

  void consider(const Patch& patch, const cv::Vec2f& other) {
    if (other == shift) return;
    if (const float found = patch.costAt(other); found < cost) std::tie(cost, shift) = std::tie(found, other);
  }

  bool isPromising() const { return cost < (1 + kClearlyBetter) / 2 * still; }
};

Match firstMatch(const Patch& patch, bool isSeed) {
  const float still = patch.costAt({});
  if (still < kGoodEnough || patch.roughness() < kGoodEnough) return {};
  Match match{still, still, {}};
  const int radius = isSeed ? kRadius : 1;
  for (int y = -radius; y <= radius; ++y) {
    for (int x = -radius; x <= radius; ++x) match.consider(patch, cv::Vec2f(x, y));
  }
  return match;
}

/// Tries the neighbours of the shift at each of the distances.
void descend(const Patch& patch, std::initializer_list<float> steps, Match& match) {
  for (const float step : steps) {
    for (const cv::Vec2f& way : {cv::Vec2f(1, 0), {-1, 0}, {0, 1}, {0, -1}})
      match.consider(patch, match.shift + step * way);
  }
}

/// The median of each 3x3 shifts, by axis. Patches that match by chance do not agree with each other.
cv::Mat2f medianOf(const cv::Mat2f& shifts) {
  cv::Mat2f padded;
  cv::copyMakeBorder(shifts, padded, 1, 1, 1, 1, cv::BORDER_REPLICATE);
  cv::Mat2f result(shifts.size());
  for (int y = 0; y < shifts.rows; ++y) {
    for (int x = 0; x < shifts.cols; ++x) {
      for (int axis = 0; axis < 2; ++axis) {
        std::array<float, 9> near;
        for (int i = 0; i < 9; ++i) near[i] = padded(y + i / 3, x + i % 3)[axis];
        std::nth_element(near.begin(), near.begin() + 4, near.end());
        result(y, x)[axis] = near[4];
      }
    }
  }
  return result;
}

}  // namespace

cv::Mat2f findLocalShifts(const ViewPlane& own, const cv::Mat1f& predicted) {
  if (std::min(predicted.rows, predicted.cols) <= kSide) return {};
  const cv::Rect grid(0, 0, predicted.cols / Motion::kSpacing + 2, predicted.rows / Motion::kSpacing + 2);
  std::vector<Match> matches(grid.area());
  const auto matchAt = [&](cv::Point node) -> Match& { return matches[node.y * grid.width + node.x]; };
  parallelFor(grid.height, [&](int y) {
    for (int x = 0; x < grid.width; ++x)
      matchAt({x, y}) =
          firstMatch(Patch(own, predicted, {x, y}), x % kSeedSpacing == 1 && y % kSeedSpacing == 1);
  });
  for (const int way : {1, -1, 1}) {
    for (int i = 0; i < grid.area(); ++i) {
      const int index = way > 0 ? i : grid.area() - 1 - i;
      const cv::Point node(index % grid.width, index / grid.width);
      for (const cv::Point from : {node - cv::Point(way, 0), node - cv::Point(0, way)}) {
        Match& match = matches[index];
        if (match.still == 0 || !grid.contains(from) || !matchAt(from).isPromising() ||
            matchAt(from).shift == match.shift)
          continue;
        const Patch patch(own, predicted, node);
        Match found{match.still, patch.costAt(matchAt(from).shift), matchAt(from).shift};
        descend(patch, {1}, found);
        if (found.cost < match.cost) match = found;
      }
    }
  }
  cv::Mat2f shifts(grid.size(), cv::Vec2f());
  parallelFor(grid.height, [&](int y) {
    for (int x = 0; x < grid.width; ++x) {
      Match& match = matchAt({x, y});
      if (!match.isPromising()) continue;
      descend(Patch(own, predicted, {x, y}), {0.5F, 0.25F, 0.125F}, match);
      if (match.cost < std::min(kClearlyBetter * match.still, kUnmatched)) shifts(y, x) = match.shift;
    }
  });
  shifts = medianOf(shifts);
  return cv::countNonZero(shifts.reshape(1)) > 0 ? shifts : cv::Mat2f();
}

}  // namespace unfold
