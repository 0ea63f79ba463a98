#include "frames/witness.hpp"

#include <algorithm>
#include <cmath>

namespace unfold {
namespace {

/// In folds. About the rounding of an 8-bit code.
constexpr double kLeastNoise = 1e-3;
constexpr int kLongestPeriod = 256;
/// Two values are told apart when their phases lie this many standard deviations from each other.
constexpr double kApart = 6;

double wrap(double turns) {
  return turns - std::floor(turns + 0.5);
}

}  // namespace

double Witness::residual(int index, double value) const {
  return wrap(phase[0][index] - slope * value - offset);
}

double noiseOf(const Witness& witness, const PhasePlane& first) {
  const int count = static_cast<int>(first.total());
  std::vector<double> gaps;
  for (int i = 1; i < count; i += count >> 16 | 1) {
    const double step = wrap(first[0][i] - first[0][i - 1]);
    const double gap = wrap(witness.phase[0][i] - witness.phase[0][i - 1] - witness.slope * step);
    if (!std::isnan(gap)) gaps.push_back(std::abs(gap));
  }
  if (gaps.empty()) return 1;
  const auto middle = gaps.begin() + static_cast<std::ptrdiff_t>(gaps.size() / 2);
  std::nth_element(gaps.begin(), middle, gaps.end());
  // The median size of the difference of two standard normal variables is 0.954.
  return std::max(kLeastNoise, *middle / 0.954);
}

int periodOf(const std::vector<Witness>& witnesses) {
  const auto distance = [&](int folds) {
    double sum = 0;
    for (const Witness& witness : witnesses) sum += std::pow(wrap(witness.slope * folds) / witness.noise, 2);
    return std::sqrt(sum);
  };
  bool left = false;
  for (int folds = 1; folds < kLongestPeriod; ++folds) {
    if (left && distance(folds) < kApart && distance(folds) <= distance(folds + 1)) return folds;
    left = left || distance(folds) >= kApart;
  }
  return left ? kLongestPeriod : 1;
}

}  // namespace unfold
