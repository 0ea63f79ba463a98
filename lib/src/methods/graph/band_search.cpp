#include "methods/graph/band_search.hpp"

#include <cmath>
#include <numbers>
#include <set>

#include "methods/graph/band_prediction.hpp"
#include "methods/graph/exact_recovery.hpp"
#include "methods/spectral/frame_step.hpp"

namespace unfold {
namespace {

/// Odds of 20,000 to 1, which chance does not give in the hundred or so tries of a search.
constexpr double kClearNats = 10;
/// With more samples a rung of the ladder would take over a tenth of a second, so it keeps one history.
constexpr int kMostWithHistories = 400;
/// Samples times the square of the band, for a rung with one history: about a second.
constexpr double kMostWork = 5e8;

/// A frame or a difference of frames, and the best that is known of it.
struct Probe {
  cv::Mat1d folded;
  cv::Mat1d anchors;
  /// Of the noise.
  double gain;
  double smoothCost = 0;
  BandEstimate best = {};
};

std::vector<Probe> probesOf(const Record& record) {
  std::vector<Probe> probes = {{record.folded.row(0), record.anchors.row(0), 1}};
  for (const int frame : std::set{(record.folded.rows + 1) / 3, 2 * record.folded.rows / 3}) {
    if (frame == 0) continue;
    const FrameStep step(record.folded.row(frame - 1), record.folded.row(frame), record.rates);
    probes.push_back({step.folded,
                      cv::Mat(record.anchors.row(frame) - record.anchors.row(frame - 1) - step.carry),
                      std::numbers::sqrt2});
  }
  return probes;
}

class Search {
 public:
  Search(const GraphSpectrum& spectrum, const Record& record, const GraphOptions& options,
         const BandModel& model, const SmoothRecovery& smooth)
      : spectrum_(spectrum),
        record_(record),
        options_(options),
        model_(model),
        smooth_(smooth),
        probes_(probesOf(record)) {
    for (Probe& probe : probes_) {
      const SmoothRecovery::Answer answer = smooth.solve(probe.folded, probe.anchors);
      probe.smoothCost = answer.cost;
      offer(probe, answer.folds);
    }
  }

  bool isDone() const {
    return std::ranges::all_of(probes_,
                               [&](const Probe& probe) { return probe.best.exact && favoursBand(probe); });
  }

  void predict(int count, std::span<const double> noises) {
    const bool inOrder = record_.folded.cols > kMostWithHistories;
    if (isDone() || (options_.band == 0 && inOrder && 1.0 * record_.folded.cols * count * count > kMostWork))
      return;
    const GraphBand band(spectrum_, count);
    const SampledBand sampled(band, record_);
    for (const double noise : noises) {
      PredictedRecovery prediction(sampled, options_.bounds, 1, noise,
                                   inOrder ? smooth_.order() : std::span<const int>());
      solveEach(noise, [&](const Snapshot& snapshot) { return prediction.solve(snapshot); });
      if (isDone()) return;
    }
  }

  void solveExactly(int count, double noise, Deadline deadline) {
    // At this cost for each value, errors are a tenth of a fold, and there is no other answer to look for.
    constexpr double kSettledCost = -0.9;
    const auto isSettled = [&](const Probe& probe) {
      return std::min(probe.smoothCost, probe.best.cost) < kSettledCost * probe.folded.cols;
    };
    if (std::ranges::all_of(probes_, isSettled)) return;
    const GraphBand band(spectrum_, count);
    const SampledBand sampled(band, record_);
    ExactRecovery exact(sampled, options_.maxFold, deadline);
    solveEach(noise, [&](const Snapshot& snapshot) { return exact.solve(snapshot).folds; });
  }

  /// The widest band and the most noise among the probes that are in a band.
  std::optional<BandEstimate> verdict() const {
    BandEstimate all{.exact = true, .cost = 0};
    int votes = 0;
    for (const Probe& probe : probes_) {
      if (!favoursBand(probe)) continue;
      ++votes;
      all = {std::max(all.band, probe.best.band), std::max(all.noise, probe.best.noise),
             all.exact && probe.best.exact, all.cost + probe.best.cost};
    }
    return 2 * votes >= std::ssize(probes_) ? std::optional(all) : std::nullopt;
  }

 private:
  /// Uniform noise costs nothing, and has to be beaten too.
  bool favoursBand(const Probe& probe) const {
    return probe.best.cost <
           std::min(-kClearNats, probe.smoothCost - bandMargin(options_, probe.folded.total()));
  }

  void offer(Probe& probe, const cv::Mat1d& folds) const {
    const BandEstimate estimate = model_.fit(record_.unfolded(probe.folded, folds), probe.gain);
    if (estimate.cost < probe.best.cost) probe.best = estimate;
  }

  template <class Solve>
  void solveEach(double noise, Solve solve) {
    for (Probe& probe : probes_) {
      cv::Mat1d folds(probe.folded.size());
      rowOf(folds) = solve({rowOf(probe.folded) / record_.unit, rowOf(probe.anchors), probe.gain * noise});
      offer(probe, folds);
    }
  }

  const GraphSpectrum& spectrum_;
  const Record& record_;
  const GraphOptions& options_;
  const BandModel& model_;
  const SmoothRecovery& smooth_;
  std::vector<Probe> probes_;
};

}  // namespace

double bandMargin(const GraphOptions& options, size_t values) {
  // Either model misses something of a signal that suits the other, by up to about this much a value.
  constexpr double kNatsForEach = 0.1;
  return (options.band > 0 ? -1 : 1) * (kClearNats / 2 + kNatsForEach * values);
}

std::optional<BandEstimate> searchBand(const GraphSpectrum& spectrum, const Record& record,
                                       const GraphOptions& options, const BandModel& model,
                                       const SmoothRecovery& smooth, Deadline deadline) {
  // A prediction still works in a band half as wide again as the signal's, and at several times its noise.
  constexpr double kRung = 1.5;
  constexpr double kNoises[] = {0.003, 0.02, 0.08};
  if (model.widest() == 0) return std::nullopt;
  std::vector<double> noises = {(std::isnan(options.noise) ? record.rounding : options.noise) / record.unit};
  for (const double noise : kNoises) {
    if (std::isnan(options.noise) && noise > 2 * noises[0]) noises.push_back(noise);
  }
  std::set<int> bands = {model.widest()};
  for (int band = 3; options.band == 0 && band < model.widest(); band = static_cast<int>(kRung * band))
    bands.insert(spectrum.widened(band));

  Search search(spectrum, record, options, model, smooth);
  for (const int band : bands) search.predict(band, noises);
  const int count = record.folded.cols;
  int equations = 1;
  while (equations < count && !ExactRecovery::isDecisive(count, equations, noises[0], options.maxFold))
    ++equations;
  // The exact method only needs a band that holds the signal's, but few equations may miss some of the
  // samples.
  std::set<int> decisive;
  for (; equations < count; equations *= 2) {
    int band = std::min(model.widest(), count - equations);
    while (band > 0 && spectrum.widened(band) != band) --band;
    if (band >= std::max(options.band, 2)) decisive.insert(band);
  }
  for (const int band : decisive) search.solveExactly(band, noises[0], deadline);
  return search.verdict();
}

}  // namespace unfold
