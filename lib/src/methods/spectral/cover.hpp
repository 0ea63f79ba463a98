#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace unfold {

/// The centre of a vertex that is not sampled.
inline constexpr int kNoCentre = -1;

/// A (phi, r)-admissible partition of the sampled vertices: Definition 1 of Ji, Pratibha and Tay,
/// "Folded Graph Signals: Sensing with Unlimited Dynamic Range".
struct Cover {
  /// For each vertex, the centre of its component. A centre is its own.
  std::vector<int> centre;
  /// An upper bound on the partition complexity, which is the least such number.
  int components = 0;
};

/// The paper's greedy cover: the next centre is the sampled vertex whose ball holds the most that are not
/// yet covered, and the first such on a tie. forBall(v, visit) calls visit(u) for every u with phi(u, v) < r,
/// v included. The time is that of visiting every ball a few times.
template <class ForBall>
Cover greedyCover(std::span<const std::uint8_t> sampled, ForBall forBall) {
  const int count = static_cast<int>(sampled.size());
  Cover cover{std::vector<int>(count, kNoCentre)};
  std::vector<int> gain(count, 0);
  int largest = 0;
  for (int v = 0; v < count; ++v) {
    if (!sampled[v]) continue;
    int size = 0;
    forBall(v, [&](int u) { size += sampled[u] != 0; });
    gain[v] = size;
    largest = std::max(largest, size);
  }
  // Gains only fall, so one sweep at each level meets the centres in the greedy order.
  for (int level = largest; level > 0; --level) {
    for (int v = 0; v < count; ++v) {
      if (gain[v] != level) continue;
      forBall(v, [&](int u) {
        if (!sampled[u] || cover.centre[u] != kNoCentre) return;
        cover.centre[u] = v;
        forBall(u, [&](int neighbour) { --gain[neighbour]; });
      });
      cover.centre[v] = v;
      ++cover.components;
    }
  }
  return cover;
}

/// The paper's binary search on partition size. For each of `sizes` it finds the least tolerance whose
/// partition is no larger, and takes the next one if that is in use, so that no two give the same balls.
/// `distances` are the values that phi takes. They and the tolerances are in units of lambda.
std::vector<double> searchEpsilons(std::vector<double> distances, std::span<const double> sizes,
                                   const std::function<int(double epsilon)>& partitionSize);

/// The radius of the phi-balls at a tolerance.
inline double ballRadius(double epsilon) {
  return 0.5 + epsilon;
}

}  // namespace unfold
