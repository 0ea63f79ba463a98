#pragma once

#include <vector>

#include "core/hint.hpp"
#include "partition/partition.hpp"
#include "solve/links.hpp"

namespace unfold {

/// What the samples of a node say of its offset by themselves.
struct Level {
  CostTable cost;
  float samples = 0;
};

/// Node 0 is the ground, whose offset is zero. Component c of the partition is node c + 1.
struct ComponentGraph {
  static constexpr int kGround = 0;

  int nodes = 0;
  LargeVector<Link> links;
  /// The number of samples in each node.
  LargeVector<int> sizes;
  /// One per node, or none.
  LargeVector<Level> levels;
};

/// Sums the evidence along the borders of the components. Hints, which may be empty, link them to the
/// ground.
ComponentGraph componentGraph(const Partition& partition, const Evidence& evidence, const HintPlane& hints);

}  // namespace unfold
