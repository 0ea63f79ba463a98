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

/// Node 0 is the reference node, whose offset is zero. Component c of a partition is node c + 1.
struct ComponentGraph {
  static constexpr int kReference = 0;

  int nodes = 0;
  LargeVector<Link> links;
  /// The number of samples in each node.
  LargeVector<int> sizes;
  /// One per node, or none.
  LargeVector<Level> levels;
};

/// Sums the evidence along the borders of the components. Hints, which may be empty, link them to the
/// reference node.
ComponentGraph componentGraph(const Partition& partition, const Evidence& evidence, const HintPlane& hints);

/// Sums the beliefs from `begin` to `end`, and calls add(table, count) for each stretch of them that agree.
/// The tables are of their integer plus `shift`.
template <class Add>
void sumBeliefs(const Belief* beliefs, int begin, int end, int shift, Add add) {
  for (int x = begin; x < end;) {
    const int first = x;
    int below = 0, above = 0, tailBelow = 0, tailAbove = 0;
    do {
      below += beliefs[x].below;
      above += beliefs[x].above;
      tailBelow += beliefs[x].tailBelow();
      tailAbove += beliefs[x].tailAbove();
    } while (++x < end && beliefs[x].best == beliefs[first].best);
    add(CostTable(beliefs[first].best + shift, below, above, tailBelow, tailAbove), x - first);
  }
}

}  // namespace unfold
