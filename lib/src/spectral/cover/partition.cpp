#include "spectral/cover/partition.hpp"

#include <algorithm>

namespace unfold::spectral {
namespace {

constexpr int kBisections = 10;

class GreedyCover {
 public:
  GreedyCover(const Metric& metric, const VertexSet& observed)
      : metric_(metric), observed_(observed), gain_(observed.size(), 0) {
    for (int v = 0; v < metric.vertices(); ++v) {
      if (observed[v] != 0) addToGainsAround(v, 1);
    }
  }

  void run(Partition& partition) {
    partition.centre.assign(observed_.size(), kNoCentre);
    // Gains only fall, so a sweep for each value meets the balls in greedy order.
    for (int best = *std::ranges::max_element(gain_); best > 0; --best) {
      for (int v = 0; v < std::ssize(gain_); ++v) {
        if (gain_[v] == best && observed_[v] != 0) take(v, partition);
      }
    }
  }

 private:
  /// phi is symmetric, so the balls that hold a vertex are those centred in its own.
  void addToGainsAround(int vertex, int change) {
    metric_.ball(vertex, neighbours_);
    for (const int v : neighbours_) gain_[v] += change;
  }

  void take(int centre, Partition& partition) {
    metric_.ball(centre, members_);
    for (const int v : members_) {
      if (observed_[v] == 0 || partition.centre[v] != kNoCentre) continue;
      partition.centre[v] = centre;
      addToGainsAround(v, -1);
    }
    // A centre that an earlier ball covered moves to its own component.
    partition.centre[centre] = centre;
    ++partition.components;
  }

  const Metric& metric_;
  const VertexSet& observed_;
  /// How many uncovered vertices the ball at each vertex holds.
  std::vector<int> gain_;
  std::vector<int> members_;
  std::vector<int> neighbours_;
};

double searchEpsilon(Metric& metric, const VertexSet& observed, double components) {
  const auto smallEnough = [&](double epsilon) {
    return greedyPartition(metric, observed, epsilon).components <= std::max(1.0, components);
  };
  if (smallEnough(0)) return 0;
  double low = 0;
  double high = std::max(0.0, 1.001 * metric.diameter() - 0.5);
  for (int step = 0; step < kBisections; ++step) {
    const double middle = (low + high) / 2;
    (smallEnough(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace

Partition greedyPartition(Metric& metric, const VertexSet& observed, double epsilon) {
  metric.setRadius(0.5 + epsilon);
  Partition partition;
  partition.epsilon = epsilon;
  GreedyCover(metric, observed).run(partition);
  return partition;
}

std::vector<double> searchEpsilons(Metric& metric, const VertexSet& observed,
                                   std::span<const double> shares) {
  const auto count = static_cast<double>(std::ssize(observed) - std::ranges::count(observed, 0));
  std::vector<double> epsilons;
  for (const double share : shares) {
    const double epsilon = searchEpsilon(metric, observed, share * count);
    if (std::ranges::count(epsilons, epsilon) == 0) epsilons.push_back(epsilon);
  }
  return epsilons;
}

}  // namespace unfold::spectral
