#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "spectral/cover/metric.hpp"

namespace unfold::spectral {

/// Non-zero at the vertices that belong to a set.
using VertexSet = std::vector<std::uint8_t>;

inline constexpr int kNoCentre = -1;

/// A (phi, 1/2 + epsilon)-admissible partition of the observed vertices.
struct Partition {
  double epsilon = 0;
  /// The centre of each vertex's component, or kNoCentre at an unobserved vertex.
  std::vector<int> centre;
  /// The number of components: the greedy estimate of the partition complexity.
  int components = 0;
};

/// The greedy cover: each ball is the one that holds the most vertices not yet covered.
Partition greedyPartition(Metric& metric, const VertexSet& observed, double epsilon);

/// The paper's search: for each share, bisects for the least epsilon whose partition has at most that many
/// components per observed vertex. No value is negative or comes twice.
std::vector<double> searchEpsilons(Metric& metric, const VertexSet& observed, std::span<const double> shares);

}  // namespace unfold::spectral
