#pragma once

#include <cstdint>
#include <vector>

#include "solve/component_graph.hpp"

namespace unfold {

/// Where a node lies in the node that it became a part of.
struct Placement {
  int node = 0;
  int offset = 0;
  /// That of the weakest merge that ties it to the reference node, or else to the bulk of its new node.
  std::uint8_t reliability = kFullReliability;
};

/// Whether a graph is that of a tile, where a doubtful choice waits for the evidence outside, or of the
/// image.
enum class Scope { Tile, Image };

/// Contracts the graph greedily, and returns the placement of each node that it had.
///
/// In each round every node names its link with the widest margin, the surer of the nodes merge along theirs,
/// and the links that then run between the same two nodes are added up. So doubtful choices are made last, on
/// the evidence of whole borders. Each round removes a fixed share of the nodes, which keeps the time linear.
/// Nodes that nothing ties to the reference node have offsets that are right only against each other.
LargeVector<Placement> contract(ComponentGraph& graph, Scope scope);

}  // namespace unfold
