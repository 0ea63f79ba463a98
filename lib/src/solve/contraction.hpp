#pragma once

#include <limits>
#include <vector>

#include "solve/component_graph.hpp"

namespace unfold {

struct Placement {
  int offset = 0;
  /// The narrowest margin of the merges that tie the node to the ground, or else to the bulk of the image.
  float margin = std::numeric_limits<float>::infinity();
};

/// One offset per node, by greedy merging.
///
/// In each round every node names its link with the widest margin, the surer of the nodes merge along theirs,
/// and the links that then run between the same two nodes are added up. So doubtful choices are made last, on
/// the evidence of whole borders. Each round removes a fixed share of the nodes, which keeps the time linear.
/// Nodes that nothing ties to the ground have offsets that are right only against each other.
LargeVector<Placement> mergeComponents(ComponentGraph graph);

}  // namespace unfold
