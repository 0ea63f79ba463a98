#include "methods/graph/sequential_decoding.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace unfold {
namespace {

/// A history this many nats behind the best hardly ever catches up.
constexpr double kHopeless = 20;

/// Decodes one connected part.
class Decoder {
 public:
  Decoder(const Kriging& kriging, const FieldModel& model, Field& field, cv::Range part)
      : kriging_(kriging),
        model_(model),
        field_(field),
        part_(part),
        width_(widthFor(part.size(), field)),
        anyLevel_(cv::countNonZero(field.anchored(part, {1, field.anchored.cols})) == 0) {}

  void run() {
    const cv::Mat1d first = field_.values(part_, {0, 1});
    histories_ = {{0, 0, {first.begin(), first.end()}}};
    std::vector<std::vector<History>> frames;
    for (int t = 1; t < field_.values.cols; ++t) {
      for (int k = 0; History & history : histories_) startFrame(k++, history);
      for (int i = part_.start; i < part_.end; ++i) extend(i, t);
      dropRepeats();
      frames.push_back(histories_);
    }
    for (int t = field_.values.cols - 1, k = 0; t > 0; --t) {
      const History& history = frames[t - 1][k];
      for (int i = part_.start; i < part_.end; ++i) field_.values(i, t) = history.values[i - part_.start];
      k = history.before;
    }
  }

 private:
  struct History {
    double cost;
    /// Its place among those of the frame before.
    int before;
    /// The samples decoded so far, and for the others what the frame before adds to their prediction.
    std::vector<double> values;
  };

  struct Branch {
    double cost;
    int history;
    double value;
  };

  /// Each branch copies a frame, and each frame's histories are kept, so large records get fewer.
  static size_t widthFor(int samples, const Field& field) {
    constexpr double kWidest = 32;
    const double affordable = std::min(2e4 / samples, 4e6 / field.values.total());
    return static_cast<size_t>(std::clamp(affordable, 1.0, kWidest));
  }

  double weighted(const ParentWeights& weights, int i, const std::vector<double>& values) const {
    double sum = 0;
    for (size_t j = 0; j < kriging_.parents[i].size(); ++j)
      sum += weights[j] * values[kriging_.parents[i][j] - part_.start];
    return sum;
  }

  void startFrame(int place, History& history) const {
    history.before = place;
    // Parents come first, so going backwards leaves them as they were.
    for (int i = part_.end - 1; i >= part_.start; --i) {
      const FieldModel::Row& row = model_.rows[i];
      double& value = history.values[i - part_.start];
      value = row.self * value + row.constant + weighted(row.before, i, history.values);
    }
  }

  void extend(int i, int t) {
    const FieldModel::Row& row = model_.rows[i];
    const double given = field_.values(i, t);
    const double rate = field_.rates[i];
    double least = HUGE_VAL;
    branches_.clear();
    for (int k = 0; const History& history : histories_) {
      // A prediction that extrapolates runs away after a mistake.
      const double predicted =
          std::clamp(history.values[i - part_.start] + weighted(row.now, i, history.values), -1e6, 1e6);
      const auto offer = [&](double value) {
        const double cost = history.cost + studentCost((value - predicted) / row.scale);
        least = std::min(least, cost);
        if (cost <= least + kHopeless) branches_.push_back({cost, k, value});
      };
      if (field_.anchored(i, t) != 0) {
        offer(given);
      } else {
        const double below = given + rate * std::floor((predicted - given) / rate);
        offer(below);
        offer(below + rate);
      }
      ++k;
    }
    const auto rank = [](const Branch& branch) {
      return std::tie(branch.cost, branch.history, branch.value);
    };
    std::ranges::sort(branches_, {}, rank);
    branches_.resize(std::min(branches_.size(), width_));
    while (branches_.back().cost > least + kHopeless) branches_.pop_back();
    follow(i);
  }

  /// Replaces the histories by their branches at sample `i`.
  void follow(int i) {
    heirs_.assign(histories_.size(), 0);
    for (const Branch& branch : branches_) ++heirs_[branch.history];
    next_.resize(branches_.size());
    for (size_t k = 0; k < branches_.size(); ++k) {
      History& parent = histories_[branches_[k].history];
      if (--heirs_[branches_[k].history] == 0) {
        std::swap(next_[k], parent);
      } else {
        next_[k] = parent;
      }
      next_[k].cost = branches_[k].cost;
      next_[k].values[i - part_.start] = branches_[k].value;
    }
    histories_.swap(next_);
  }

  /// Histories that end in the same frame have the same future, so only the likeliest stays.
  void dropRepeats() {
    const auto isSame = [&](const History& a, const History& b) {
      const double level = anyLevel_ ? a.values[0] - b.values[0] : 0;
      return std::ranges::equal(a.values, b.values,
                                [&](double x, double y) { return std::abs(x - y - level) < 1e-7; });
    };
    next_.clear();
    for (History& history : histories_) {
      if (std::ranges::none_of(next_, [&](const History& kept) { return isSame(kept, history); }))
        next_.push_back(std::move(history));
    }
    histories_.swap(next_);
  }

  const Kriging& kriging_;
  const FieldModel& model_;
  Field& field_;
  cv::Range part_;
  size_t width_;
  /// No anchor lies ahead, so frames that differ by a constant are as good as the same.
  bool anyLevel_;
  /// By rising cost.
  std::vector<History> histories_;
  std::vector<History> next_;
  std::vector<Branch> branches_;
  std::vector<int> heirs_;
};

}  // namespace

void decodeSequentially(const Kriging& kriging, const FieldModel& model, Field& field) {
  for (size_t part = 0; part + 1 < kriging.roots.size(); ++part)
    Decoder(kriging, model, field, {kriging.roots[part], kriging.roots[part + 1]}).run();
}

}  // namespace unfold
