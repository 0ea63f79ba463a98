#include "methods/graph/cluster_moves.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace unfold {
namespace {

/// A cluster's shift in a frame, in the order that settles ties.
constexpr std::array<int, 3> kShifts = {0, -1, 1};
constexpr int kStates = kShifts.size();
/// Never chosen, and safe to add up.
constexpr double kForbidden = 1e100;

class Mover {
 public:
  Mover(const Kriging& kriging, FieldModel& model, Field& field, cv::Mat1f& wrong)
      : kriging_(kriging),
        model_(model),
        field_(field),
        wrong_(wrong),
        frames_(field.values.cols),
        inside_(kriging.size()),
        listed_(kriging.size()),
        costs_(kStates * kStates, frames_),
        products_(costs_.size()),
        forward_(frames_),
        backward_(frames_),
        margins_(frames_),
        shifts_(frames_) {}

  /// `isMost` says that the cluster is most of its part, whose level would go with it.
  bool move(std::span<const int> cluster, bool isMost) {
    listEffects(cluster);
    addCosts(cluster);
    const bool moves = findShifts();
    if (moves) apply(cluster);
    if (isMost) return moves;
    for (int t = 0; t < frames_; ++t) {
      // Further off, the chance is under a thousandth.
      if (margins_[t] > 7 * kTemperature) continue;
      const auto chance = static_cast<float>(1 / (1 + std::exp(margins_[t] / kTemperature)));
      for (const int i : cluster) wrong_(i, t) = std::max(wrong_(i, t), chance);
    }
    return moves;
  }

 private:
  /// What a shift by one fold adds to a row's errors: in the first frame, in a later one, and in the next.
  struct Effect {
    int row;
    double first;
    double now;
    double next;
  };

  void listEffects(std::span<const int> cluster) {
    ++stamp_;
    effects_.clear();
    for (const int i : cluster) inside_[i] = stamp_;
    const double rate = field_.rates[cluster[0]];
    const auto list = [&](int i) {
      if (std::exchange(listed_[i], stamp_) == stamp_) return;
      const FieldModel::Row& row = model_.rows[i];
      const double own = inside_[i] == stamp_ ? 1 : 0;
      Effect effect{i, own, own, -own * row.self};
      for (size_t j = 0; j < kriging_.parents[i].size(); ++j) {
        if (inside_[kriging_.parents[i][j]] != stamp_) continue;
        effect.first -= row.first[j];
        effect.now -= row.now[j];
        effect.next -= row.before[j];
      }
      effects_.push_back({i, rate * effect.first / row.firstScale, rate * effect.now / row.scale,
                          rate * effect.next / row.scale});
    };
    for (const int i : cluster) {
      list(i);
      std::ranges::for_each(kriging_.children[i], list);
    }
  }

  /// For each pair of shifts in the frame before and in this one. The first frame has only the first three.
  void addCosts(std::span<const int> cluster) {
    // A logarithm costs as much as ten rows, so one is taken of as many factors as cannot overflow.
    constexpr size_t kFactors = 16;
    const int pairs = frames_ > 1 ? kStates * kStates : kStates;
    const std::span costs(costs_[0], pairs * frames_);
    const std::span products(products_[0], costs.size());
    std::ranges::fill(costs, 0);
    const double inverse = 1 / kDegrees;
    for (size_t begin = 0; begin < effects_.size(); begin += kFactors) {
      std::ranges::fill(products, 1);
      for (const Effect& effect :
           std::span(effects_).subspan(begin, std::min(kFactors, effects_.size() - begin))) {
        const double* errors = model_.errors[effect.row];
        for (int pair = 0; pair < pairs; ++pair) {
          double* product = products_[pair];
          const double first = errors[0] + effect.first * kShifts[pair % kStates];
          product[0] *= 1 + inverse * first * first;
          const double added = effect.next * kShifts[pair / kStates] + effect.now * kShifts[pair % kStates];
          for (int t = 1; t < frames_; ++t)
            product[t] *= 1 + inverse * (errors[t] + added) * (errors[t] + added);
        }
      }
      for (size_t k = 0; k < costs.size(); ++k) costs[k] += (kDegrees + 1) / 2 * std::log(products[k]);
    }
    for (const int i : cluster) {
      for (int t = 0; t < frames_; ++t) {
        if (field_.anchored(i, t) == 0) continue;
        for (int pair = 0; pair < pairs; ++pair) costs_(pair, t) += pair % kStates == 0 ? 0 : kForbidden;
      }
    }
  }

  /// Also finds by how much each frame's shift beats the next best.
  bool findShifts() {
    for (int state = 0; state < kStates; ++state) forward_[0][state] = costs_(state, 0);
    backward_.back().fill(0);
    for (int t = 1, back = frames_ - 1; t < frames_; ++t, --back) {
      forward_[t].fill(HUGE_VAL);
      backward_[back - 1].fill(HUGE_VAL);
      for (int pair = 0; pair < kStates * kStates; ++pair) {
        const int from = pair / kStates;
        const int to = pair % kStates;
        forward_[t][to] = std::min(forward_[t][to], forward_[t - 1][from] + costs_(pair, t));
        backward_[back - 1][from] =
            std::min(backward_[back - 1][from], backward_[back][to] + costs_(pair, back));
      }
    }
    int state = 0;
    for (int t = 0; t < frames_; ++t) {
      std::array<double, kStates> onwards{};
      std::array<double, kStates> through{};
      for (int to = 0; to < kStates; ++to) {
        onwards[to] = costs_(state * kStates + to, t) + backward_[t][to];
        through[to] = forward_[t][to] + backward_[t][to];
      }
      state = static_cast<int>(std::ranges::min_element(onwards) - onwards.begin());
      shifts_[t] = kShifts[state];
      std::ranges::sort(through);
      margins_[t] = through[1] - through[0];
    }
    // A gain within rounding would let a cluster swing back and forth.
    const double staying = std::reduce(costs_[0], costs_[0] + frames_);
    return std::ranges::min(forward_.back()) < staying - 1e-3;
  }

  void apply(std::span<const int> cluster) {
    for (const int i : cluster) {
      for (int t = 0; t < frames_; ++t) field_.values(i, t) += field_.rates[i] * shifts_[t];
    }
    for (const Effect& effect : effects_) {
      double* errors = model_.errors[effect.row];
      errors[0] += effect.first * shifts_[0];
      for (int t = 1; t < frames_; ++t) errors[t] += effect.now * shifts_[t] + effect.next * shifts_[t - 1];
    }
  }

  const Kriging& kriging_;
  FieldModel& model_;
  Field& field_;
  cv::Mat1f& wrong_;
  int frames_;
  /// A sample is in the cluster, or among the effects, if it bears the present stamp.
  int stamp_ = 0;
  std::vector<int> inside_;
  std::vector<int> listed_;
  std::vector<Effect> effects_;
  cv::Mat1d costs_;
  cv::Mat1d products_;
  std::vector<std::array<double, kStates>> forward_;
  std::vector<std::array<double, kStates>> backward_;
  std::vector<double> margins_;
  std::vector<int> shifts_;
};

/// Between each sample and its parents of the same rate, the most alike first.
std::vector<std::tuple<float, int, int>> linksOf(const Kriging& kriging, const cv::Mat1d& likeness,
                                                 const std::vector<double>& rates) {
  // The further parents would link a wrong region to its surroundings by chance.
  constexpr size_t kNearest = 4;
  std::vector<std::tuple<float, int, int>> links;
  for (int i = 0; i < kriging.size(); ++i) {
    for (const int j : std::span(kriging.parents[i]).first(std::min(kNearest, kriging.parents[i].size()))) {
      if (rates[i] != rates[j]) continue;
      double squares = 0;
      for (int t = 0; t < likeness.cols; ++t) squares += std::pow(likeness(i, t) - likeness(j, t), 2);
      links.emplace_back(squares, i, j);
    }
  }
  std::ranges::sort(links);
  return links;
}

}  // namespace

bool moveClusters(const Kriging& kriging, const cv::Mat1d& likeness, FieldModel& model, Field& field,
                  cv::Mat1f& wrong) {
  const auto links = linksOf(kriging, likeness, field.rates);
  Mover mover(kriging, model, field, wrong);
  std::vector<std::vector<int>> clusters(kriging.size());
  std::vector<int> clusterOf(kriging.size());
  std::vector<size_t> sizeWhenTried(kriging.size());
  bool moved = false;
  const auto attempt = [&](int cluster) {
    const auto next = std::ranges::upper_bound(kriging.roots, cluster);
    sizeWhenTried[cluster] = clusters[cluster].size();
    moved = mover.move(clusters[cluster], 2 * std::ssize(clusters[cluster]) > *next - *(next - 1)) || moved;
  };
  for (int i = 0; i < kriging.size(); ++i) {
    clusters[i] = {clusterOf[i] = i};
    attempt(i);
  }
  for (const auto& [distance, i, j] : links) {
    int small = clusterOf[i];
    int large = clusterOf[j];
    if (small == large) continue;
    if (clusters[small].size() > clusters[large].size()) std::swap(small, large);
    // Trying the smaller of each pair, and the larger whenever it has grown by a third, takes n log n.
    if (clusters[small].size() > sizeWhenTried[small]) attempt(small);
    if (3 * clusters[large].size() > 4 * sizeWhenTried[large]) attempt(large);
    for (const int member : std::exchange(clusters[small], {})) {
      clusterOf[member] = large;
      clusters[large].push_back(member);
    }
  }
  return moved;
}

}  // namespace unfold
