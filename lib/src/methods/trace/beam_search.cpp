#include "methods/trace/beam_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>
#include <tuple>

namespace unfold {
namespace {

// Costs are in nats.

/// The histories kept, and the more that are kept while the slope and curvature are still to be found.
constexpr size_t kWidth = 24;
constexpr size_t kWideWidth = 128;
/// A history this far behind the best is dropped. It leaves room for a glitch in a clean signal.
constexpr double kBeam = 18;
/// One sample in a thousand starts a glitch, and steps are rarer.
constexpr double kGlitchCost = 7;
constexpr double kStepCost = 9;
/// A rival level that loses by less than this marks a break.
constexpr double kSureMargin = 3;
/// Innovations follow Student's t, whose constant at this many degrees of freedom is the second number.
constexpr double kDegrees = 8;
constexpr double kDensityCost = 0.9501;
/// The innovations' variance follows about the last ten, so that a burst in a quiet signal is tracked.
constexpr double kVarianceGain = 0.1;
/// A wider spread folds into nearly uniform noise, which is for glitches to explain.
constexpr double kLargestDeviation = 0.25;
/// The mean follows about the last thousand samples: slowly for the signal, and quickly for a drift.
constexpr double kMeanGain = 1e-3;
/// A sample is settled once this many have followed it.
constexpr size_t kDelay = 1024;

using State = std::array<double, Autoregression::kMaxOrder>;

/// The Kalman filter's covariance of the last samples, over the innovation's variance. It depends only on
/// which of them were left out, so all histories with one pattern share it, and its successors.
struct Covariance {
  Covariance(std::vector<double> entries, const std::vector<double>& weights, int observed)
      : matrix(std::move(entries)), run(observed) {
    for (size_t i = 0; i < weights.size(); ++i) {
      withNext[i] = std::inner_product(weights.begin(), weights.end(), &matrix[i * weights.size()], 0.0);
      variance += weights[i] * withNext[i];
    }
    variance = std::max(variance, 1.0);
  }

  std::vector<double> matrix;
  /// How many samples in a row have been observed.
  int run;
  /// The next sample's variance, and its covariance with the last ones.
  double variance = 1;
  State withNext{};
  /// After leaving the next sample out, and after observing it.
  std::array<std::shared_ptr<Covariance>, 2> next;
};

enum class Kind : std::uint8_t { Regular, Glitch, Step };

struct History {
  /// Newest first.
  State state{};
  /// Null when all of `state` was observed.
  std::shared_ptr<Covariance> covariance;
  double mean = 0;
  double variance = 0;
  double cost = 0;
  double fold = 0;
  /// A byte for each of the last eight samples' kind and change of fold. It leaves out the level.
  std::uint64_t shape = 0;
  /// How many of the last samples in a row are glitches.
  int glitches = 0;
};

struct Extension {
  double cost;
  int history;
  Kind kind;
  double fold;
  double predicted;
  bool lost;
};

struct Link {
  double fold;
  int history;
  std::uint8_t marks;
};

class Search {
 public:
  Search(std::span<const double> folded, const Autoregression& model)
      : folded_(folded),
        model_(model),
        order_(model.order()),
        pull_(1 - std::accumulate(model.weights.begin(), model.weights.end(), 0.0)),
        links_(std::min(2 * kDelay, folded.size())),
        histories_(1) {
    forget();
    std::vector<double> stationary(order_ * order_);
    for (int i = 0; i < order_ * order_; ++i)
      stationary[i] = model.autocovariance[std::abs(i / order_ - i % order_)];
    History& first = histories_[0];
    first.covariance = std::make_shared<Covariance>(stationary, model.weights, 0);
    const auto start = std::ranges::find_if(folded, [](double value) { return !std::isnan(value); });
    first.mean = start == folded.end() ? 0 : *start;
    first.state.fill(first.mean);
    first.variance = clamped(model.deviation * model.deviation);
  }

  Reading run(size_t known) {
    Reading reading{{folded_.begin(), folded_.end()}, std::vector<std::uint8_t>(folded_.size())};
    size_t settled = 0;
    for (size_t t = 0; t < folded_.size(); ++t) {
      extensions_.clear();
      least_ = HUGE_VAL;
      for (size_t h = 0; h < histories_.size(); ++h) extend(static_cast<int>(h), folded_[t], t < known);
      select(folded_[t], links_[t % links_.size()]);
      const bool last = t + 1 == folded_.size();
      if (!last && t + 1 - settled < links_.size()) continue;
      int h = 0;
      const size_t end = last ? t + 1 : settled + kDelay;
      for (size_t u = t + 1; u-- > settled;) {
        const Link& link = links_[u % links_.size()][h];
        h = link.history;
        if (u >= end) continue;
        reading.values[u] += link.fold;
        reading.marks[u] |= link.marks;
        // The best history has changed its mind about what was settled.
        if (u == settled && u > 0 && h != settledHistory_) reading.marks[u] |= Reading::kBreak;
      }
      if (!last) settledHistory_ = ancestor(t, end - 1);
      settled = end;
    }
    reading.cost = histories_[0].cost;
    return reading;
  }

 private:
  double clamped(double variance) const {
    return std::clamp(variance, model_.floor * model_.floor, kLargestDeviation * kLargestDeviation);
  }

  /// Where the best history at `now` stood among those at `then`.
  int ancestor(size_t now, size_t then) const {
    int h = 0;
    for (size_t u = now; u > then; --u) h = links_[u % links_.size()][h].history;
    return h;
  }

  void forget() {
    certain_ = std::make_shared<Covariance>(std::vector<double>(order_ * order_), model_.weights, order_);
    covariances_ = 0;
  }

  Covariance& covarianceOf(const History& history) const {
    return history.covariance ? *history.covariance : *certain_;
  }

  std::shared_ptr<Covariance> after(Covariance& before, bool observed) {
    if (observed && before.run + 1 >= order_) return nullptr;
    std::shared_ptr<Covariance>& next = before.next[observed];
    if (next) return next;
    std::vector<double> matrix(order_ * order_);
    if (!observed) matrix[0] = before.variance;
    for (int i = 1; i < order_; ++i) {
      if (!observed) matrix[i] = matrix[i * order_] = before.withNext[i - 1];
      const double gain = observed ? before.withNext[i - 1] / before.variance : 0;
      for (int j = 1; j < order_; ++j)
        matrix[i * order_ + j] = before.matrix[(i - 1) * order_ + j - 1] - gain * before.withNext[j - 1];
    }
    ++covariances_;
    return next =
               std::make_shared<Covariance>(std::move(matrix), model_.weights, observed ? before.run + 1 : 0);
  }

  void extend(int h, double sample, bool known) {
    const History& history = histories_[h];
    const double predicted = std::inner_product(model_.weights.begin(), model_.weights.end(),
                                                history.state.begin(), pull_ * history.mean);
    const double spread = covarianceOf(history).variance;
    const double variance = history.variance * spread;
    // Every level is then as good as another, and they would crowd out the slopes.
    const bool lost = variance > 0.25 && spread > model_.autocovariance[0] / 2;
    const auto offer = [&](double cost, Kind kind, double fold) {
      least_ = std::min(least_, history.cost + cost);
      if (history.cost + cost > least_ + kBeam) return false;
      extensions_.push_back({history.cost + cost, h, kind, fold, predicted, lost});
      return true;
    };
    if (std::isnan(sample)) {
      offer(0, Kind::Glitch, history.fold);
      return;
    }
    const double nearest = known ? 0 : std::round(predicted - sample);
    const double error = sample + nearest - predicted;
    const double base = kDensityCost + std::log(variance) / 2;
    const auto offerFold = [&](double away) {
      const double off = error + away;
      return offer(base + (kDegrees + 1) / 2 * std::log(1 + off * off / (kDegrees * variance)), Kind::Regular,
                   nearest + away);
    };
    offerFold(0);
    const int reach = known || lost ? 0 : static_cast<int>(std::min(1 + 3 * std::sqrt(variance), 32.0));
    for (const int side : {-1, 1}) {
      for (int away = 1; away <= reach && offerFold(side * away);) ++away;
    }
    // A sample within two deviations is no better explained otherwise, unless the prediction is vague.
    const bool surprising = error * error > 4 * variance;
    if (history.glitches > 0) {
      // The longer a glitch has lasted, the likelier it is to go on.
      offer(1.0 / history.glitches, Kind::Glitch, nearest);
    } else if (surprising) {
      offer(kGlitchCost, Kind::Glitch, nearest);
    }
    if (surprising) offer(kStepCost, Kind::Step, nearest);
  }

  void advance(const Extension& extension, double sample, History& history) {
    const History& before = histories_[extension.history];
    Covariance& covariance = covarianceOf(before);
    const bool observed = extension.kind != Kind::Glitch;
    const double error = observed ? sample + extension.fold - extension.predicted : 0;
    const double step = extension.kind == Kind::Step ? error : 0;
    const double innovation = (error - step) / covariance.variance;
    history.state[0] = extension.predicted + error;
    for (int i = 1; i < order_; ++i)
      history.state[i] = before.state[i - 1] + step + covariance.withNext[i - 1] * innovation;
    history.covariance = after(covariance, observed);
    history.mean = before.mean + kMeanGain * (history.state[0] - before.mean);
    history.variance =
        extension.kind != Kind::Regular
            ? before.variance
            : clamped(before.variance + kVarianceGain * (error * innovation - before.variance));
    history.cost = extension.cost;
    history.fold = extension.fold;
    history.glitches = observed ? 0 : before.glitches + 1;
  }

  bool isLong(const Extension& extension) const {
    return extension.kind == Kind::Glitch && histories_[extension.history].glitches > 1;
  }

  void select(double sample, std::vector<Link>& links) {
    constexpr int kMostCovariances = 2000;
    if (covariances_ > kMostCovariances) forget();
    std::erase_if(extensions_, [&](const Extension& extension) { return extension.cost > least_ + kBeam; });
    std::ranges::sort(extensions_, {},
                      [](const Extension& e) { return std::tie(e.cost, e.history, e.kind, e.fold); });
    const bool searching = std::ranges::any_of(histories_, [&](const History& history) {
      const double spread = covarianceOf(history).variance;
      return history.cost < histories_[0].cost + kGlitchCost && spread > 2 && history.variance * spread > 0.1;
    });
    const size_t width = searching ? kWideWidth : kWidth;
    bool waiting = false;
    links.clear();
    extended_.clear();
    for (const Extension& extension : extensions_) {
      const History& before = histories_[extension.history];
      const auto change = static_cast<long long>(std::clamp(extension.fold - before.fold, -1e9, 1e9));
      const std::uint64_t shape =
          before.shape << 8 | ((3 * change + static_cast<int>(extension.kind)) & 0xFF);
      // Histories of one shape would run side by side for ever, so the better stays.
      const auto same = std::ranges::find(extended_, shape, &History::shape);
      if (same != extended_.end()) {
        if (same->fold != extension.fold && extension.cost < same->cost + kSureMargin)
          links[same - extended_.begin()].marks |= Reading::kBreak;
      } else if (extended_.size() < width || (!waiting && isLong(extension))) {
        // Noise can be read in countless ways, which would crowd out the history that waits for its end.
        waiting = waiting || isLong(extension);
        advance(extension, sample, extended_.emplace_back());
        extended_.back().shape = shape;
        const bool glitch = extension.kind == Kind::Glitch && !std::isnan(sample);
        const int marks =
            (glitch ? Reading::kGlitch : 0) | (extension.lost ? Reading::kBreak | Reading::kLost : 0);
        links.push_back({extension.fold, extension.history, static_cast<std::uint8_t>(marks)});
      }
    }
    histories_.swap(extended_);
  }

  std::span<const double> folded_;
  const Autoregression& model_;
  int order_;
  /// The weight of the mean.
  double pull_;
  /// For each of the last samples, in a ring: how each history came from one before.
  std::vector<std::vector<Link>> links_;
  int settledHistory_ = 0;
  std::vector<History> histories_;
  std::vector<History> extended_;
  std::vector<Extension> extensions_;
  double least_ = 0;
  std::shared_ptr<Covariance> certain_;
  int covariances_ = 0;
};

}  // namespace

Reading beamSearch(std::span<const double> folded, const Autoregression& model, size_t known) {
  return Search(folded, model).run(known);
}

}  // namespace unfold
