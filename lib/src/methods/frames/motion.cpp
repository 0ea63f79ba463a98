#include "methods/frames/motion.hpp"

#include <algorithm>
#include <cmath>

#include "core/box.hpp"
#include "core/parallel.hpp"

namespace unfold {
namespace {

constexpr int kBlock = 24;
/// The pyramid ends at this width or height, and there shifts up to kReach are all tried.
constexpr int kCoarsest = 64;
constexpr int kReach = 10;
constexpr int kMostDescent = 4;
/// In folds. It keeps the noise of the shadows out of the logarithm.
constexpr float kKnee = 0.1F;
/// No pixel's mismatch counts for more, so that wrong fold numbers do not steer the search.
constexpr float kWorstMismatch = 0.25F;
/// A block moves with the whole picture unless its own shift has less than this share of the mismatch.
constexpr float kClearlyBetter = 0.8F;
/// Smaller fractions of a pixel are taken for errors of the fit.
constexpr float kLeastFraction = 0.05F;

cv::Mat1f halve(const cv::Mat1f& plane) {
  cv::Mat1f half(plane.rows / 2, plane.cols / 2);
  for (int y = 0; y < half.rows; ++y) {
    for (int x = 0; x < half.cols; ++x) {
      half(y, x) = (plane(2 * y, 2 * x) + plane(2 * y, 2 * x + 1) + plane(2 * y + 1, 2 * x) +
                    plane(2 * y + 1, 2 * x + 1)) /
                   4;
    }
  }
  return half;
}

/// The fine detail of the logarithm of the brightness, which does not change with the exposure, at each
/// scale.
std::vector<cv::Mat1f> pyramidOf(const std::vector<cv::Mat1f>& planes, int step) {
  cv::Mat1f level(planes[0].size(), 0);
  for (const cv::Mat1f& plane : planes) level += plane / static_cast<double>(planes.size());
  for (float& value : level) value = std::copysign(std::log(1 + std::abs(value) / kKnee), value);
  const cv::Mat holes = ~(level > std::numeric_limits<float>::lowest());
  if (cv::countNonZero(holes) > 0) boxMean(level, step).copyTo(level, holes);
  cv::patchNaNs(level);
  if (step == 2) level = halve(level);
  std::vector<cv::Mat1f> pyramid;
  while (true) {
    pyramid.emplace_back(level - boxMean(level, 2));
    if (std::min(level.rows, level.cols) <= kCoarsest) return pyramid;
    level = halve(level);
  }
}

/// One block at one scale.
struct Block {
  const cv::Mat1f& before;
  const cv::Mat1f& now;
  cv::Rect area;

  float mismatch(cv::Point shift) const {
    const cv::Rect shared = area & cv::Rect({}, now.size()) & cv::Rect(-shift, before.size());
    if (4 * shared.area() < (area & cv::Rect({}, now.size())).area() || shared.empty()) return kWorstMismatch;
    float sum = 0;
    for (int y = shared.y; y < shared.br().y; ++y) {
      const float* here = &now(y, shared.x);
      const float* there = &before(y + shift.y, shared.x + shift.x);
      for (int x = 0; x < shared.width; ++x) sum += std::min(std::abs(here[x] - there[x]), kWorstMismatch);
    }
    return sum / shared.area();
  }

  /// Goes downhill from the best of the starts, and fits a V to the last steps.
  cv::Point2f search(const std::vector<cv::Point>& starts) const {
    cv::Point best;
    float least = mismatch(best);
    const auto consider = [&](cv::Point shift) {
      const float cost = mismatch(shift);
      if (cost < least) std::tie(best, least) = std::pair(shift, cost);
      return cost;
    };
    for (const cv::Point start : starts) consider(start);
    for (int descent = 0; descent < kMostDescent; ++descent) {
      const cv::Point from = best;
      const auto fraction = [&](cv::Point axis) {
        const float back = consider(from - axis);
        const float forth = consider(from + axis);
        return (back - forth) / (2 * (std::max(back, forth) - least) + FLT_MIN);
      };
      const cv::Point2f fractions = {fraction({1, 0}), fraction({0, 1})};
      if (best == from) return cv::Point2f(best) + fractions;
    }
    return best;
  }
};

std::vector<cv::Point> startsFor(const cv::Mat2f& coarser, cv::Point block) {
  std::vector<cv::Point> starts;
  for (int y = -kReach; y <= kReach && coarser.empty(); ++y) {
    for (int x = -kReach; x <= kReach; ++x) starts.emplace_back(x, y);
  }
  for (const cv::Vec2f& shift : coarser.empty() ? coarser
                                                : coarser(cv::Rect(block.x / 2 - 1, block.y / 2 - 1, 3, 3) &
                                                          cv::Rect({}, coarser.size()))) {
    const cv::Point start(cvRound(2 * shift[0]), cvRound(2 * shift[1]));
    if (std::find(starts.begin(), starts.end(), start) == starts.end()) starts.push_back(start);
  }
  return starts;
}

cv::Point2f medianOf(const cv::Mat2f& shifts) {
  cv::Mat1f sorted;
  cv::sort(shifts.reshape(1, static_cast<int>(shifts.total())), sorted, cv::SORT_EVERY_COLUMN);
  return {sorted(sorted.rows / 2, 0), sorted(sorted.rows / 2, 1)};
}

cv::Mat2f shiftsOf(const cv::Mat1f& before, const cv::Mat1f& now, const cv::Mat2f& coarser) {
  cv::Mat2f shifts((now.rows + kBlock - 1) / kBlock, (now.cols + kBlock - 1) / kBlock);
  const auto forBlocks = [&](auto visit) {
    parallelFor(static_cast<int>(shifts.total()), [&](int item) {
      const cv::Point at(item % shifts.cols, item / shifts.cols);
      shifts(at) = visit(Block{before, now, {at * kBlock, cv::Size(kBlock, kBlock)}}, at);
    });
  };
  forBlocks([&](const Block& block, cv::Point at) { return block.search(startsFor(coarser, at)); });
  const cv::Point2f common = medianOf(shifts);
  forBlocks([&](const Block& block, cv::Point at) {
    const cv::Point2f own = shifts(at);
    return block.mismatch(own) < kClearlyBetter * block.mismatch(common) ? own : common;
  });
  return shifts;
}

}  // namespace

Motion::Motion(const std::vector<cv::Mat1f>& before, const std::vector<cv::Mat1f>& now, int step)
    : step_(step) {
  const std::vector<cv::Mat1f> from = pyramidOf(before, step);
  const std::vector<cv::Mat1f> to = pyramidOf(now, step);
  for (size_t level = to.size(); level-- > 0;) shifts_ = shiftsOf(from[level], to[level], shifts_);
  for (float& shift : cv::Mat1f(shifts_.reshape(1))) {
    if (std::abs(shift - std::round(shift)) < kLeastFraction) shift = std::round(shift);
  }
}

cv::Vec2f Motion::shiftAt(int x, int y) const {
  return shifts_(std::min(y / (kBlock * step_), shifts_.rows - 1),
                 std::min(x / (kBlock * step_), shifts_.cols - 1));
}

cv::Mat1f Motion::roughness(const cv::Mat1f& before) const {
  cv::Mat1f steps(before.size(), 0);
  for (const cv::Point axis : {cv::Point(step_, 0), cv::Point(0, step_)}) {
    const cv::Rect first(0, 0, before.cols - axis.x, before.rows - axis.y);
    if (first.empty()) continue;
    cv::Mat1f step = cv::abs(before(first) - before(first + axis));
    cv::patchNaNs(step);
    for (cv::Mat end : {steps(first), steps(first + axis)}) cv::max(end, static_cast<cv::Mat&>(step), end);
  }
  steps = follow(steps);
  for (int y = 0; y < steps.rows; ++y) {
    for (int x = 0; x < steps.cols; ++x) {
      const cv::Vec2f shift = shiftAt(x, y);
      if (shift[0] == cvRound(shift[0]) && shift[1] == cvRound(shift[1])) steps(y, x) = 0;
    }
  }
  return steps;
}

cv::Mat1f Motion::follow(const cv::Mat1f& before) const {
  cv::Mat1f now(before.size());
  const cv::Rect inside({}, before.size());
  parallelFor(now.rows, [&](int y) {
    for (int x = 0; x < now.cols; ++x) {
      const cv::Vec2f shift = shiftAt(x, y);
      const cv::Point whole(cvFloor(shift[0]), cvFloor(shift[1]));
      const cv::Point2f part = cv::Point2f(shift) - cv::Point2f(whole);
      const cv::Point first = cv::Point(x, y) + whole * step_;
      const cv::Point last = first + cv::Point(part.x > 0 ? step_ : 0, part.y > 0 ? step_ : 0);
      const auto along = [&](int row) {
        return before(row, first.x) + part.x * (before(row, last.x) - before(row, first.x));
      };
      now(y, x) = inside.contains(first) && inside.contains(last)
                      ? along(first.y) + part.y * (along(last.y) - along(first.y))
                      : NAN;
    }
  });
  return now;
}

}  // namespace unfold
