#include "methods/frames/witness.hpp"

#include <algorithm>
#include <array>
#include <complex>
#include <numbers>

#include "core/box.hpp"
#include "core/parallel.hpp"
#include "core/tiles.hpp"

namespace unfold {
namespace {

/// In folds. About the rounding of an 8-bit code.
constexpr double kLeastNoise = 1e-3;
/// Two values are told apart when their phases lie this many standard deviations from each other.
constexpr double kApart = 6;
constexpr int kNoiseRadius = 2;

/// In folds. A cell with a larger step may hold the border of a mistake.
constexpr float kSmoothStep = 0.4F;
constexpr size_t kFewestInCell = 24;
/// In folds. The mean of a cell is no better than this, since registration and gain are not.
constexpr double kCellError = 0.002;
/// A cell's mean is worth about this share of the noise of a sample.
constexpr double kCellNoise = 0.25;
/// The largest sum of squares per witness with which a cell fits.
constexpr double kCellFit = 5;
/// If a smaller share of the cells fits, the frames are badly registered and those that fit do so by chance.
constexpr double kFittingCells = 0.75;
/// In folds. Beyond this a cell's residuals are all over the circle.
constexpr double kCellSpread = 0.2;

/// The observed samples of a cell that have the colour of its first, or none if the estimate is not smooth
/// there.
std::vector<int> smoothSamples(const PhasePlane& phase, const FoldPlane& estimate, cv::Rect cell, int step) {
  std::vector<int> samples;
  const auto value = [&](int y, int x) { return estimate(y, x) + phase(y, x); };
  for (int y = cell.y; y < cell.br().y; y += step) {
    for (int x = cell.x; x < cell.br().x; x += step) {
      if (x > cell.x && std::abs(value(y, x) - value(y, x - step)) > kSmoothStep) return {};
      if (y > cell.y && std::abs(value(y, x) - value(y - step, x)) > kSmoothStep) return {};
      if (!std::isnan(phase(y, x))) samples.push_back(y * phase.cols + x);
    }
  }
  return samples;
}

/// Whether nearly every sample fits some low fold number exactly, while other samples of the witness mostly
/// do not. Steps cannot show this in a texture so rough that they are themselves folded.
bool isNoiseless(const PhasePlane& phase, const Witness& witness) {
  constexpr int kLowFolds = 32;
  const int count = static_cast<int>(phase.total());
  const auto fits = [&](int own, int other) {
    const double gap = witness.phase[0][other] - witness.slope * phase[0][own] - witness.offset;
    for (int fold = 0; fold < kLowFolds; ++fold) {
      if (std::abs(wrap(gap - witness.slope * fold)) < kLeastNoise) return 1;
    }
    return 0;
  };
  int samples = 0;
  int fitting = 0;
  int byChance = 0;
  for (int i = 0; i < count; i += count >> 12 | 1, ++samples) {
    fitting += fits(i, i);
    byChance += fits(i, (i + count / 2) % count);
  }
  return fitting > 0.95 * samples && byChance < 0.5 * samples;
}

}  // namespace

Witnesses::Witnesses(PhasePlane phase, std::vector<Witness> witnesses, cv::Range limits, int longestPeriod)
    : phase_(std::move(phase)),
      witnesses_(std::move(witnesses)),
      limits_(limits),
      longestPeriod_(std::min(longestPeriod, kLongestPeriod)) {
  for (const Witness& witness : witnesses_)
    noise_.push_back(isNoiseless(phase_, witness) ? kLeastNoise : noiseOf(witness));
  period_ = periodAt(1);
}

double Witnesses::residual(size_t witness, int index, int fold) const {
  const Witness& other = witnesses_[witness];
  return wrap(other.phase[0][index] - other.slope * (fold + static_cast<double>(phase_[0][index])) -
              other.offset);
}

/// From how the witness's steps differ from the frame's own. They span two pixels, to suit mosaics as well.
double Witnesses::noiseOf(const Witness& witness) const {
  const int count = static_cast<int>(phase_.total());
  std::vector<double> gaps;
  for (int i = 2; i < count; i += count >> 16 | 1) {
    const double step = wrap(phase_[0][i] - phase_[0][i - 2]);
    const double gap = wrap(witness.phase[0][i] - witness.phase[0][i - 2] - witness.slope * step);
    if (!std::isnan(gap)) gaps.push_back(std::abs(gap));
  }
  if (gaps.empty()) return 1;
  const auto middle = gaps.begin() + static_cast<std::ptrdiff_t>(gaps.size() / 2);
  std::nth_element(gaps.begin(), middle, gaps.end());
  // The median size of the difference of two standard normal variables is 0.954.
  return std::max(kLeastNoise, *middle / 0.954);
}

int Witnesses::periodAt(double noiseScale) const {
  const auto distance = [&](int folds) {
    double sum = 0;
    for (size_t w = 0; w < witnesses_.size(); ++w) {
      sum += std::pow(wrap(witnesses_[w].slope * folds) / std::max(kLeastNoise, noiseScale * noise_[w]), 2);
    }
    return std::sqrt(sum);
  };
  bool left = false;
  for (int folds = 1; folds < longestPeriod_; ++folds) {
    if (left && distance(folds) < kApart && distance(folds) <= distance(folds + 1)) return folds;
    left = left || distance(folds) >= kApart;
  }
  return left ? longestPeriod_ : 1;
}

Witnesses::Choice Witnesses::choose(const std::vector<Reading>& readings, int estimate, int period) const {
  const int lowest = std::max(limits_.start, std::min(estimate - period / 2, limits_.end - period));
  const int count = std::min(period, limits_.end - lowest);
  std::array<double, kLongestPeriod> costs;
  std::fill_n(costs.begin(), count, 0);
  for (size_t w = 0; w < readings.size(); ++w) {
    if (std::isnan(readings[w].residual)) continue;
    const double slope = witnesses_[w].slope;
    const double first = readings[w].residual - slope * (lowest - estimate);
    const double weight = 1 / (readings[w].noise * readings[w].noise);
    for (int k = 0; k < count; ++k) costs[k] += weight * wrap(first - slope * k) * wrap(first - slope * k);
  }
  Choice choice{estimate, HUGE_VAL, HUGE_VAL};
  for (int k = 0; k < count; ++k) {
    if (costs[k] >= choice.second) continue;
    choice = costs[k] < choice.best ? Choice{lowest + k, costs[k], choice.best}
                                    : Choice{choice.fold, choice.best, costs[k]};
  }
  return choice.second == choice.best || count < 2 ? Choice{estimate, NAN, NAN} : choice;
}

Testimony Witnesses::testify(const FoldPlane& estimate) const {
  Testimony testimony{FoldPlane(phase_.size()), cv::Mat1f(phase_.size())};
  cv::Mat1f misfit(phase_.size());
  parallelSpans(phase_.total(), [&](int begin, int end) {
    std::vector<Reading> readings(witnesses_.size());
    for (int i = begin; i < end; ++i) {
      for (size_t w = 0; w < readings.size(); ++w) readings[w] = {residual(w, i, estimate[0][i]), noise_[w]};
      const Choice choice = choose(readings, estimate[0][i], period_);
      testimony.folds[0][i] = static_cast<Fold>(choice.fold);
      testimony.margin[0][i] = static_cast<float>((choice.second - choice.best) / 2);
      misfit[0][i] = static_cast<float>(choice.best / readings.size());
    }
  });
  const cv::Mat1f variance = boxMean(misfit, kNoiseRadius);
  for (size_t i = 0; i < phase_.total(); ++i) {
    float& margin = testimony.margin[0][i];
    margin = std::isnan(margin) ? 0 : margin / std::max({1.0F, variance[0][i], misfit[0][i] / 4});
  }
  return testimony;
}

bool Witnesses::readCell(const std::vector<int>& cell, const FoldPlane& estimate,
                         std::vector<Reading>& readings) const {
  constexpr float kTurn = 2 * std::numbers::pi_v<float>;
  const auto count = static_cast<double>(cell.size());
  for (size_t w = 0; w < readings.size(); ++w) {
    std::complex<double> sum;
    for (const int i : cell)
      sum += std::polar(1.0F, kTurn * static_cast<float>(residual(w, i, estimate[0][i])));
    // The standard deviation of a wrapped normal variable.
    const double spread = std::sqrt(-2 * std::log(std::min(std::abs(sum) / count, 1.0))) / kTurn;
    if (!(spread < kCellSpread)) return false;
    readings[w] = {std::arg(sum) / kTurn, std::hypot(spread / std::sqrt(count), kCellError)};
  }
  return true;
}

void Witnesses::anchorCells(const FoldPlane& estimate, int step, FoldPlane& anchors) const {
  const int period = periodAt(kCellNoise);
  for (const int side : {8, 24}) {
    const std::vector<cv::Rect> cells = tilesOf(phase_.size(), {side * step, side * step}, step);
    FoldPlane found = anchors.clone();
    std::atomic<int> measured = 0;
    std::atomic<int> fitting = 0;
    parallelFor(static_cast<int>(cells.size()), [&](int item) {
      std::vector<Reading> readings(witnesses_.size());
      for (int site = 0; site < step * step; ++site) {
        const cv::Rect cell(cells[item].tl() + cv::Point(site % step, site / step), cells[item].br());
        const std::vector<int> samples = smoothSamples(phase_, estimate, cell, step);
        const size_t open =
            std::count_if(samples.begin(), samples.end(), [&](int i) { return anchors[0][i] == kNoFold; });
        if (open < kFewestInCell || !readCell(samples, estimate, readings)) continue;
        const auto [lowest, highest] = std::minmax_element(
            samples.begin(), samples.end(), [&](int a, int b) { return estimate[0][a] < estimate[0][b]; });
        const Choice choice = choose(readings, estimate[0][*lowest], period);
        const int shift = choice.fold - estimate[0][*lowest];
        const bool fits =
            choice.best < kCellFit * readings.size() && estimate[0][*highest] + shift < limits_.end;
        ++measured;
        fitting += fits ? 1 : 0;
        if (!fits || choice.second - choice.best < 2 * kSureMargin) continue;
        for (const int i : samples) {
          if (anchors[0][i] == kNoFold) found[0][i] = static_cast<Fold>(estimate[0][i] + shift);
        }
      }
    });
    if (fitting >= kFittingCells * measured) found.copyTo(anchors);
  }
}

}  // namespace unfold
