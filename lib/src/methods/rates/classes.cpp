#include "methods/rates/classes.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/box.hpp"

namespace unfold {
namespace {

/// The logarithms of a class's rates lie within this of its middle, unless they change slowly.
constexpr float kHalfWidth = 0.08F;
constexpr int kBinsPerHalfWidth = 4;
/// Each class costs an unfolding.
constexpr size_t kMostClasses = 6;
/// The share of the pixels that may be left without a member beside them.
constexpr double kLeftOver = 0.001;
constexpr int kSmoothingRadius = 8;
/// The least ratio of two rates in the class of all pixels.
constexpr double kNearRates = 0.75;

double largestDifference(const cv::Mat1f& plane, cv::Point step) {
  const cv::Size size(plane.cols - step.x, plane.rows - step.y);
  return size.empty() ? 0 : cv::norm(plane(cv::Rect({}, size)), plane(cv::Rect(step, size)), cv::NORM_INF);
}

/// The middle of the class that holds most of the `open` pixels.
float commonestLevel(const cv::Mat1f& level, const cv::Mat1b& open) {
  constexpr float kBin = kHalfWidth / kBinsPerHalfWidth;
  std::map<int, int> counts;
  for (size_t i = 0; i < level.total(); ++i) {
    if (open[0][i] != 0) ++counts[cvRound(level[0][i] / kBin)];
  }
  int best = 0;
  int most = 0;
  for (const auto& [bin, count] : counts) {
    // The nearer bins count for more, which centres the class.
    int sum = 0;
    for (int step = 1 - kBinsPerHalfWidth; step < kBinsPerHalfWidth; ++step) {
      const auto near = counts.find(bin + step);
      if (near != counts.end()) sum += near->second * (kBinsPerHalfWidth - std::abs(step));
    }
    if (sum > most) std::tie(best, most) = std::pair(bin, sum);
  }
  return best * kBin;
}

RateClass classOf(const std::vector<cv::Mat1f>& rate, const cv::Mat1b& members) {
  RateClass result{members, {}};
  for (const cv::Mat1f& plane : rate) {
    double smallest = 0;
    double largest = 0;
    cv::minMaxLoc(plane, &smallest, &largest, nullptr, nullptr, members);
    cv::Mat1f own(plane.size(), NAN);
    plane.copyTo(own, members);
    result.rate.push_back(smallest == largest ? own : boxMean(own, kSmoothingRadius));
    result.exact = result.exact && smallest == largest;
  }
  return result;
}

}  // namespace

bool repeatsEveryTwo(const std::vector<cv::Mat1f>& rate) {
  return std::all_of(rate.begin(), rate.end(), [](const cv::Mat1f& plane) {
    return largestDifference(plane, {2, 0}) == 0 && largestDifference(plane, {0, 2}) == 0;
  });
}

std::vector<RateClass> classesOf(const std::vector<cv::Mat1f>& rate) {
  cv::Mat1f level(rate[0].size(), 0);
  for (const cv::Mat1f& plane : rate) {
    for (size_t i = 0; i < plane.total(); ++i) level[0][i] += std::log(plane[0][i]) / rate.size();
  }
  cv::Mat1b open(level.size(), 255);
  if (std::max(largestDifference(level, {1, 0}), largestDifference(level, {0, 1})) < 2 * kHalfWidth) {
    return {classOf(rate, open)};
  }
  std::vector<RateClass> classes;
  cv::Mat1f taken(level.size(), 0);
  while (classes.size() < kMostClasses && cv::countNonZero(open) > kLeftOver * open.total()) {
    const cv::Mat1b members = cv::abs(level - commonestLevel(level, open)) <= kHalfWidth;
    classes.push_back(classOf(rate, members));
    taken.setTo(1, members);
    open = boxMean(taken, 1) == 0;
  }
  return classes;
}

std::optional<RateClass> wholeClassOf(const std::vector<cv::Mat1f>& rate) {
  RateClass whole{cv::Mat1b(rate[0].size(), 255), {}, false};
  for (const cv::Mat1f& plane : rate) {
    double smallest = 0;
    double largest = 0;
    cv::minMaxLoc(plane, &smallest, &largest);
    if (smallest < kNearRates * largest) return std::nullopt;
    whole.rate.emplace_back(plane.size(), static_cast<float>(cv::mean(plane)[0]));
  }
  return whole;
}

}  // namespace unfold
