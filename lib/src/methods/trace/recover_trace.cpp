#include <algorithm>
#include <cmath>
#include <map>

#include "core/fail.hpp"
#include "methods/trace/breaks.hpp"
#include "unfold/series.hpp"

namespace unfold {
namespace {

using Stretches = std::vector<std::span<const double>>;

/// The predictor is chosen on a few excerpts of this length.
constexpr size_t kExcerpt = 512;
/// Above this cost a sample, in nats, predictions miss by over a fifth of a fold, and errors are common.
constexpr double kDoubtfulCost = -0.2;

/// Two evenly spaced, and the one that bends most, since the predictor is needed where the signal is steep.
Stretches excerptsOf(std::span<const double> folded) {
  if (folded.size() <= 3 * kExcerpt) return {folded};
  size_t steepest = 0;
  double most = 0;
  for (size_t start = 0; start + kExcerpt <= folded.size(); start += kExcerpt) {
    double sum = 0;
    for (size_t t = start + 2; t < start + kExcerpt; ++t)
      sum += std::fmax(0, std::abs(std::remainder(folded[t] - 2 * folded[t - 1] + folded[t - 2], 1.0)));
    if (sum <= most) continue;
    most = sum;
    steepest = start;
  }
  return {folded.subspan(steepest, kExcerpt), folded.subspan(folded.size() / 3, kExcerpt),
          folded.subspan(2 * folded.size() / 3, kExcerpt)};
}

/// The search has no past to go by at the start, so that is read again backwards, from where it has one.
Reading read(std::span<const double> folded, const Autoregression& model) {
  constexpr size_t kStart = 2048;
  constexpr size_t kKnown = 2 * Autoregression::kMaxOrder;
  Reading reading = beamSearch(folded, model);
  removeDrift(reading);
  const size_t length = std::min(kStart, folded.size());
  if (length < 2 * kKnown) return reading;
  std::vector<double> reversed(folded.rend() - length, folded.rend());
  std::copy_n(reading.values.rend() - length, kKnown, reversed.begin());
  const Reading back = beamSearch(reversed, model, kKnown);
  // Both are judged in one direction, as they are.
  const Reading before =
      beamSearch(std::vector(reading.values.rend() - length, reading.values.rend()), model, length);
  if (back.cost > before.cost + 1) return reading;
  reading.cost += back.cost - before.cost;
  std::copy(back.values.begin() + kKnown, back.values.end(), reading.values.rend() - length + kKnown);
  std::copy(back.marks.begin() + kKnown, back.marks.end(), reading.marks.rend() - length + kKnown);
  return reading;
}

/// The predictor that suits these readings, without their glitches and what leads up to their breaks.
Autoregression refit(const std::vector<Reading>& readings, double floor) {
  constexpr size_t kStretch = 1024;
  constexpr size_t kMostStretches = 128;
  std::vector<std::vector<double>> kept;
  Stretches stretches;
  for (const Reading& reading : readings) {
    std::vector<double>& values = kept.emplace_back(reading.values);
    for (size_t t = 0; t < values.size(); ++t) {
      const size_t dropped = (reading.marks[t] & Reading::kBreak) != 0 ? std::min<size_t>(t + 1, 12)
                                                                       : reading.marks[t] & Reading::kGlitch;
      std::fill_n(values.begin() + t + 1 - dropped, dropped, std::nan(""));
    }
    for (size_t t = 0; t < values.size(); t += std::max(kStretch, values.size() / kMostStretches))
      stretches.push_back(std::span(values).subspan(t, std::min(kStretch, values.size() - t)));
  }
  Autoregression model = Autoregression::fit(stretches);
  model.floor = floor;
  return model;
}

struct Trial {
  Trial(Autoregression tried, double floor, const Stretches& excerpts, size_t length)
      : model(std::move(tried)) {
    model.floor = floor;
    for (const std::span<const double> excerpt : excerpts) {
      readings.push_back(beamSearch(excerpt.first(std::min(length, excerpt.size())), model));
      cost += readings.back().cost;
    }
    // A short trace would find some predictor to suit it by chance.
    if (model.order() > 1) cost += 4 + model.order() / 2.0;
  }

  Autoregression model;
  std::vector<Reading> readings;
  double cost = 0;
};

/// Nothing can be fitted before something is unfolded. So it tries low-pass spectra of many widths and
/// heights, and refits the best few to what they unfold.
Autoregression choosePredictor(std::span<const double> folded, double floor) {
  constexpr int kFinalists = 4;
  constexpr int kRefits = 3;
  const Stretches excerpts = excerptsOf(folded);
  std::multimap<double, Autoregression> heats;
  for (const double band : {0.02, 0.05, 0.1, 0.16, 0.25, 0.35, 0.5}) {
    for (const double power : {1e1, 1e3, 1e5, 1e7}) {
      const Trial trial(Autoregression::lowPass(band, power), floor, excerpts,
                        kExcerpt / excerpts.size() * 3 / 4);
      heats.emplace(trial.cost, trial.model);
    }
  }
  heats.erase(std::next(heats.begin(), kFinalists), heats.end());
  heats.emplace(-HUGE_VAL, Autoregression::randomWalk());
  std::multimap<double, Autoregression> finals;
  for (const auto& entry : heats) {
    Trial trial(entry.second, floor, excerpts, folded.size());
    for (int round = 0; round < kRefits; ++round) {
      Trial refitted(refit(trial.readings, floor), floor, excerpts, folded.size());
      if (refitted.cost > trial.cost - 1) break;
      trial = std::move(refitted);
    }
    finals.emplace(trial.cost, trial.model);
  }
  return finals.begin()->second;
}

Reading bestReading(std::span<const double> folded, double floor) {
  constexpr int kRefits = 2;
  Reading reading = read(folded, choosePredictor(folded, floor));
  // The excerpts may have missed the hard parts.
  for (int round = 0; round < kRefits && reading.cost < kDoubtfulCost * folded.size(); ++round) {
    if (std::ranges::all_of(reading.marks, [](int marks) { return marks == 0; })) break;
    Reading again = read(folded, refit({reading}, floor));
    const double gain = reading.cost - again.cost;
    if (gain > 0) reading = std::move(again);
    if (gain < 0.02 * folded.size()) break;
  }
  return reading;
}

/// Each sample within half a fold of the one before. Empty if any step comes near that limit, as some do in
/// a signal whose steps pass it.
std::vector<double> shortestSteps(std::span<const double> folded) {
  constexpr double kClearStep = 0.47;
  std::vector<double> values(folded.begin(), folded.end());
  double before = std::nan("");
  for (double& value : values) {
    if (!std::isnan(value - before)) value += std::round(before - value);
    if (std::abs(value - before) > kClearStep) return {};
    if (!std::isnan(value)) before = value;
  }
  return values;
}

double rangeOf(std::span<const double> values) {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const double value : values) {
    least = std::fmin(least, value);
    most = std::fmax(most, value);
  }
  return most - least;
}

/// The best reading, and the breaks that stay open in it.
std::pair<Reading, std::vector<int>> unfoldTrace(std::span<const double> folded) {
  // The likeliest predictor suits the bulk of the signal, and may lose its rare steep parts, as in a
  // cardiogram. One that gets no credit below this error has to serve those.
  constexpr double kAmpleDeviation = 0.06;
  // A corner can pass for a smoother turn into a slope that runs away, this many times further.
  constexpr double kRunaway = 10;
  Reading reading = bestReading(folded, kLeastDeviation);
  std::vector<int> open = bridgeBreaks(reading);
  if (!open.empty() && reading.cost < kDoubtfulCost * folded.size()) {
    Reading agile = bestReading(folded, kAmpleDeviation);
    std::vector<int> fewer = bridgeBreaks(agile);
    if (fewer.size() < open.size() && agile.cost < kDoubtfulCost * folded.size()) {
      reading = std::move(agile);
      open = std::move(fewer);
    }
  }
  std::vector<double> plain = shortestSteps(folded);
  if (!plain.empty() &&
      (!open.empty() || rangeOf(reading.values) > kRunaway * rangeOf(plain) + folded.size() / 16.0))
    reading.values = std::move(plain);
  return {reading, open};
}

cv::Mat1d checkedSamples(const cv::Mat& folded, double lambda) {
  if (!(lambda >= 1e-100 && lambda <= 1e100))
    fail("`lambda` is ", lambda, ": it must be positive and finite");
  if (folded.empty() || folded.dims != 2 || folded.channels() != 1 || std::min(folded.rows, folded.cols) != 1)
    fail("the trace is ", folded.rows, "x", folded.cols,
         ": it must be one row or one column, of one channel");
  if (std::cmp_greater(folded.total(), kMaxTraceSamples))
    fail("the trace has ", folded.total(), " samples: it may have at most ", kMaxTraceSamples);
  cv::Mat1d samples;
  folded.convertTo(samples, CV_64F);
  for (double& sample : samples) {
    if (std::isinf(sample)) sample = std::nan("");
    if (std::abs(sample) > 1e9 * lambda)
      fail("a sample is ", sample, ", which a rate of ", lambda, " cannot give");
  }
  return samples;
}

void warn(TraceResult& result, const char* code, std::string text) {
  result.doubtful = true;
  result.warningCodes.emplace_back(code);
  result.warnings.push_back(std::move(text));
}

/// Overshoot and glitches widen the codes' range a little, and a wrong rate a lot.
void checkRate(std::vector<double> folded, TraceResult& result) {
  constexpr double kWidest = 1.6;
  std::erase_if(folded, [](double value) { return std::isnan(value); });
  const auto ranked = [&](size_t rank) {
    std::ranges::nth_element(folded, folded.begin() + rank);
    return folded[rank];
  };
  const double range = ranked(folded.size() - 1 - folded.size() / 50) - ranked(folded.size() / 50);
  if (range > kWidest) {
    warn(result, "rate-doubtful",
         concat("the codes span ", std::round(10 * range) / 10,
                " times `lambda`, which should be the distance between the two values at which they fold"));
  }
}

}  // namespace

TraceResult recoverTrace(const cv::Mat& folded, double lambda, bool unfoldedStart) {
  const cv::Mat1d samples = checkedSamples(folded, lambda);
  std::vector<double> scaled(samples.begin(), samples.end());
  for (double& sample : scaled) sample /= lambda;
  const double observed = std::ranges::count_if(scaled, [](double value) { return !std::isnan(value); });
  if (observed == 0) fail("the trace has no sample that is a number");

  auto [reading, breaks] = unfoldTrace(scaled);
  TraceResult result;
  result.breaks = std::move(breaks);
  std::vector<double>& folds = reading.values;
  double sum = 0;
  double first = std::nan("");
  for (size_t t = 0; t < folds.size(); ++t) {
    folds[t] = std::round(folds[t] - scaled[t]);
    if (std::isnan(first)) first = folds[t];
    if (!std::isnan(folds[t])) sum += folds[t];
    result.glitches += reading.marks[t] & Reading::kGlitch;
  }
  const double level = unfoldedStart ? first : std::round(sum / observed);
  result.signal = samples.clone();
  result.folds = cv::Mat1i(samples.size(), kUnknownFold);
  for (int t = 0; t < std::ssize(folds); ++t) {
    if (std::isnan(folds[t])) continue;
    result.signal.at<double>(t) += lambda * (folds[t] - level);
    result.folds.at<int>(t) = cv::saturate_cast<int>(folds[t] - level);
  }

  checkRate(scaled, result);
  if (reading.cost > kDoubtfulCost * observed) {
    warn(result, "trace-unpredictable",
         "the samples can hardly be predicted from each other: check `lambda`, or sample faster");
  } else if (!result.breaks.empty()) {
    warn(result, "trace-broken",
         concat(
             "the level may have slipped by whole folds after sample ", result.breaks[0],
             result.breaks.size() > 1 ? concat(", and at ", result.breaks.size() - 1, " more places") : ""));
  }
  return result;
}

}  // namespace unfold
