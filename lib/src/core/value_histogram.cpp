#include "core/value_histogram.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"

namespace unfold {
namespace {

constexpr int kBinsPerFold = 16;
constexpr int kMostFold = std::numeric_limits<Fold>::max();

}  // namespace

ValueHistogram::ValueHistogram(const FoldPlane& folds, const PhasePlane& phase, int step,
                               const cv::Mat1b& ratings, int least) {
  double lowest = 0;
  double highest = 0;
  cv::minMaxIdx(folds, &lowest, &highest);
  lowestFold_ = static_cast<int>(lowest);
  counts_.resize(static_cast<size_t>(highest - lowest + 1) * kBinsPerFold);
  const Fold* fold = folds[0];
  const float* part = phase[0];
  const uchar* rated = ratings.data;
  for (size_t i = 0, count = folds.total(); i < count; i += step) {
    if (std::isnan(part[i]) || (rated != nullptr && rated[i] < least)) continue;
    ++counts_[(fold[i] - lowestFold_) * kBinsPerFold + static_cast<int>(part[i] * kBinsPerFold)];
  }
}

double ValueHistogram::quantile(double share) const {
  const double total = std::accumulate(counts_.begin(), counts_.end(), 0.0);
  double left = std::min(share * total, total - 1);
  size_t bin = 0;
  while (bin + 1 < counts_.size() && (left -= counts_[bin]) >= 0) ++bin;
  return lowestFold_ + static_cast<double>(bin) / kBinsPerFold;
}

double ValueHistogram::between(int beginBin, int endBin) const {
  const auto at = [&](int bin) {
    return counts_.begin() + std::clamp(bin, 0, static_cast<int>(counts_.size()));
  };
  return std::accumulate(at(beginBin), at(endBin), 0.0);
}

int ValueHistogram::floorNearZero(double outliers) const {
  constexpr int kQuarter = kBinsPerFold / 4;
  const int bins = static_cast<int>(counts_.size());
  const double allowed = outliers * between(0, bins);
  // Samples just under a fold weigh most, since a scene runs on there, and mistakes scatter.
  const auto weightUnder = [&](int bin) { return 3 * between(bin - kQuarter, bin) + 0.1 * between(0, bin); };
  int bin = -lowestFold_ * kBinsPerFold;
  while (bin + kBinsPerFold < bins && weightUnder(bin + kBinsPerFold) <= allowed / 2) bin += kBinsPerFold;
  // Black samples in a fold show that it is the lowest.
  while (weightUnder(bin) >
         allowed + 0.02 * between(bin, bin + kBinsPerFold) + 0.1 * between(bin, bin + kQuarter))
    bin -= kBinsPerFold;
  return lowestFold_ + bin / kBinsPerFold;
}

int ValueHistogram::floorFold(double outliers) const {
  const int bins = static_cast<int>(counts_.size());
  const double total = between(0, bins);
  int best = 0;
  double bestScore = 0;
  double under = 0;
  for (int bin = 0; bin < bins && under < total / 2; bin += kBinsPerFold) {
    const double own = between(bin, bin + kBinsPerFold);
    const double score =
        own / (4 * between(bin - kBinsPerFold / 4, bin) + under / 2 + outliers * total + 1e-9);
    if (score > bestScore) {
      bestScore = score;
      best = bin / kBinsPerFold;
    }
    under += own;
  }
  return lowestFold_ + best;
}

void shiftFolds(FoldPlane& folds, int shift, int lowest, int highest) {
  if (shift == 0 && lowest <= -kMostFold && highest >= kMostFold) return;
  Fold* fold = folds[0];
  const auto low = cv::saturate_cast<Fold>(lowest - shift);
  const auto high = cv::saturate_cast<Fold>(highest - shift);
  parallelSpans(folds.total(), [=](int begin, int end) {
    for (int i = begin; i < end; ++i) fold[i] = static_cast<Fold>(std::clamp(fold[i], low, high) + shift);
  });
}

}  // namespace unfold
