#include "methods/trace/breaks.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace unfold {
namespace {

/// A glitch may begin this long before the search marks its break. Marks closer than twice this are one.
constexpr int kMargin = 24;
/// A difference of means settles the level if its standard error is under this, in folds.
constexpr double kSureError = 0.17;

struct Stretch {
  int begin;
  int end;
};

/// What lies between the breaks. The start needs no bridge, so marks there are passed over.
std::vector<Stretch> stretchesOf(const Reading& reading) {
  const int count = static_cast<int>(reading.values.size());
  std::vector<Stretch> stretches;
  int begin = 0;
  for (int t = 0; t < count; ++t) {
    if ((reading.marks[t] & Reading::kBreak) == 0 && !(t == begin && std::isnan(reading.values[t]))) continue;
    if (t - begin > 2 * kMargin) stretches.push_back({begin, t - kMargin});
    begin = t + 1;
  }
  if (count - begin > kMargin) stretches.push_back({begin, count});
  return stretches;
}

/// Under a Hann window, through which a tone leaks very little.
double taperedMean(std::span<const double> values) {
  double sum = 0;
  double total = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    const double weight = 1 - std::cos(2 * std::numbers::pi * (i + 0.5) / values.size());
    sum += weight * values[i];
    total += weight;
  }
  return sum / total;
}

/// A length of window, and the RMS difference between the means of neighbouring ones where there is no break.
struct Window {
  int length;
  double error;
};

std::vector<Window> windowsOf(std::span<const double> values, const std::vector<Stretch>& stretches) {
  // Pairs overlap by three quarters, so these are worth about four.
  constexpr int kLeastPairs = 8;
  std::vector<Window> windows;
  for (int length = kMargin; length < std::ssize(values); length += length / 2) {
    double pairs = 0;
    double squares = 0;
    for (const auto& [begin, end] : stretches) {
      // A few hundred pairs tell enough.
      const int stride = std::max<int>(length / 2, values.size() / 512);
      for (int t = begin; t + 2 * length <= end; t += stride) {
        const double rise =
            taperedMean(values.subspan(t + length, length)) - taperedMean(values.subspan(t, length));
        if (std::isnan(rise)) continue;
        pairs += 1;
        squares += rise * rise;
      }
    }
    const size_t known = windows.size();
    if (pairs >= kLeastPairs) {
      // Few pairs may agree by luck.
      windows.push_back({length, std::sqrt(squares / (pairs - kLeastPairs / 2.0))});
    } else if (known > 2 && windows[known - 1].error < windows[known - 3].error) {
      // The mean of a stationary signal goes on settling with the root of the length.
      windows.push_back({length, windows.back().error * std::sqrt(1.0 * windows.back().length / length)});
    }
  }
  return windows;
}

}  // namespace

void removeDrift(Reading& reading) {
  const std::vector<Stretch> stretches = stretchesOf(reading);
  std::vector<double>& values = reading.values;
  if (stretches.size() < 2) return;
  for (size_t i = 0; i < stretches.size(); ++i) {
    const auto [begin, end] = stretches[i];
    const int half = (end - begin) / 2;
    const std::span<const double> both = std::span(values).subspan(begin, 2 * half);
    const double slope = std::round((taperedMean(both.last(half)) - taperedMean(both.first(half))) / half);
    // Over a short stretch the signal itself may be that steep.
    if (half < 4 * kMargin || !(std::abs(slope) > 0)) continue;
    const int next = i + 1 < stretches.size() ? stretches[i + 1].begin : static_cast<int>(values.size());
    const int through = std::min(end + kMargin, next);
    for (int t = begin; t < std::ssize(values); ++t) values[t] -= slope * (std::min(t, through) - begin);
  }
}

std::vector<int> bridgeBreaks(Reading& reading) {
  const std::vector<Stretch> stretches = stretchesOf(reading);
  if (stretches.size() < 2) return {};
  const std::span<double> values = reading.values;
  const std::vector<Window> windows = windowsOf(values, stretches);
  std::vector<int> open;
  std::vector<double> past(values.begin() + stretches[0].begin, values.begin() + stretches[0].end);
  // Where the mean stays put, the longest stretch tells it best.
  const bool stationary =
      !windows.empty() && std::ranges::min_element(windows, {}, &Window::error) + 2 >= windows.end();
  const Stretch longest = std::ranges::max(stretches, {}, [](Stretch s) { return s.end - s.begin; });
  double mean = taperedMean(values.subspan(longest.begin, longest.end - longest.begin));
  mean -= std::round(mean - taperedMean(past));
  double shift = 0;
  for (size_t i = 1; i < stretches.size(); ++i) {
    const auto [begin, end] = stretches[i];
    Window best{0, HUGE_VAL};
    for (const Window& window : windows) {
      if (window.length <= std::min<int>(end - begin, stationary ? end : past.size()) &&
          window.error < best.error)
        best = window;
    }
    const double rise = shift + (stationary ? taperedMean(values.subspan(begin, end - begin)) - mean
                                            : taperedMean(values.subspan(begin, best.length)) -
                                                  taperedMean(std::span(past).last(best.length)));
    const bool sure = best.error < kSureError && std::abs(rise - std::round(rise)) < 2 * kSureError;
    // A level that is a guess, or plainly wrong, is better replaced by a rough one.
    const auto gap = std::span(reading.marks).subspan(stretches[i - 1].end, begin - stretches[i - 1].end);
    const bool lost = std::ranges::any_of(gap, [](int marks) { return (marks & Reading::kLost) != 0; });
    if (sure || std::abs(rise) > (lost ? 0.5 : 0.5 + 3 * best.error)) shift -= std::round(rise);
    if (!sure) open.push_back(stretches[i - 1].end);
    const int next = i + 1 < stretches.size() ? stretches[i + 1].begin : static_cast<int>(values.size());
    for (int t = begin; t < next; ++t) values[t] += shift;
    // A short stretch at a doubtful level would pass its error on.
    if (sure || !lost || end - begin > std::ssize(past))
      past.insert(past.end(), values.begin() + begin, values.begin() + end);
  }
  return open;
}

}  // namespace unfold
