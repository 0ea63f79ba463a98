#include "methods/frames/history.hpp"

#include <algorithm>
#include <numeric>

#include "methods/frames/motion.hpp"
#include "methods/frames/witness.hpp"

namespace unfold {
namespace {

/// In folds. The gain is read off samples that are neither lost in the noise nor likely to be wrong.
constexpr float kDimmest = 0.15F;
constexpr float kBrightest = 1;
constexpr size_t kFewestRatios = 200;
/// Ratios of whole codes stick to simple fractions, which lie about this far apart.
constexpr double kLeastReach = 0.005;
constexpr int kShifts = 8;

/// Samples with right fold numbers all have one ratio and the others scatter, so this holds even when most
/// are wrong. It starts at the densest quarter, and moves to the mean of its surroundings to average the
/// noise out.
double modeOf(std::vector<float> ratios) {
  std::sort(ratios.begin(), ratios.end());
  const size_t span = ratios.size() / 4;
  size_t densest = 0;
  for (size_t i = 1; i + span < ratios.size(); ++i) {
    if (ratios[i + span] - ratios[i] < ratios[densest + span] - ratios[densest]) densest = i;
  }
  const double reach = std::max(kLeastReach, 2.5 * (ratios[densest + span] - ratios[densest]));
  double mode = ratios[densest + span / 2];
  for (int round = 0; round < kShifts; ++round) {
    const auto begin = std::lower_bound(ratios.begin(), ratios.end(), mode - reach);
    const auto end = std::upper_bound(begin, ratios.end(), mode + reach);
    mode = std::accumulate(begin, end, 0.0) / static_cast<double>(end - begin);
  }
  return mode;
}

double gainOf(const std::vector<cv::Mat1f>& before, const std::vector<cv::Mat1f>& now) {
  std::vector<float> ratios;
  for (const float brightest : {kBrightest, HUGE_VALF}) {
    const size_t count = now[0].total();
    for (size_t c = 0; c < now.size(); ++c) {
      for (size_t i = 0; i < count; i += count >> 16 | 1) {
        // Either frame's fold number may be the right one. The change itself is taken to be under half a
        // fold.
        const float change = static_cast<float>(wrap(now[c][0][i] - before[c][0][i]));
        for (const float from : {before[c][0][i], now[c][0][i] - change}) {
          // Choosing by the mean favours neither frame's noise.
          const float mean = from + change / 2;
          if (from > 0 && mean > kDimmest && mean < brightest) ratios.push_back(1 + change / from);
        }
      }
    }
    if (ratios.size() >= kFewestRatios) return modeOf(std::move(ratios));
  }
  return 1;
}

/// Each value's distance from the nearest fold, which has no edge where the fold number changes.
std::vector<cv::Mat1f> withoutFolds(std::vector<cv::Mat1f> planes) {
  for (cv::Mat1f& plane : planes) {
    plane = plane.clone();
    for (float& value : plane) value = static_cast<float>(std::abs(wrap(value)));
  }
  return planes;
}

/// The mean gap between the phases of two planes at their best gain.
double misfit(const cv::Mat1f& before, const cv::Mat1f& now) {
  const double gain = gainOf({before}, {now});
  double sum = 0;
  double count = 0;
  for (size_t i = 0; i < now.total(); ++i) {
    const double gap = std::abs(wrap(gain * before[0][i] - now[0][i]));
    if (std::isnan(gap)) continue;
    sum += gap;
    ++count;
  }
  return count > 0 ? sum / count : HUGE_VAL;
}

}  // namespace

std::vector<cv::Mat1f> valuesOf(const Frame& frame, const Problem& problem, const FoldPlanes& folds) {
  std::vector<cv::Mat1f> values;
  for (int c = 0; c < frame.colours(); ++c) {
    cv::Mat1f& plane = values.emplace_back();
    cv::add(problem.phase[c], folds[c], plane, cv::noArray(), CV_32F);
    if (!problem.rate.empty()) plane = plane.mul(problem.rate[c]);
    plane -= frame.pedestal(c) / frame.largestRate(c);
  }
  return values;
}

Recollection recollect(const History& history, const std::vector<cv::Mat1f>& values, int step) {
  // Wrong fold numbers mislead the first, and a change of exposure in a deep scene the second.
  const Motion byValues(history.values, values, step);
  const Motion byPhases(withoutFolds(history.values), withoutFolds(values), step);
  const cv::Mat1f& before = history.values[values.size() / 2];
  const cv::Mat1f& now = values[values.size() / 2];
  const Motion& motion =
      misfit(byPhases.follow(before), now) < misfit(byValues.follow(before), now) ? byPhases : byValues;
  Recollection result{{{}, {}, history.clipPhase}, {}};
  for (size_t c = 0; c < values.size(); ++c) {
    result.history.values.push_back(motion.follow(history.values[c]));
    result.history.weights.push_back(motion.follow(history.weights[c]));
    result.roughness.push_back(motion.roughness(history.values[c]));
  }
  result.gain = gainOf(result.history.values, values);
  return result;
}

}  // namespace unfold
