#pragma once

#include <span>

#include "solve/tile.hpp"

namespace unfold {

/// The placements of the nodes that a channel's tiles left.
struct JoinedTiles {
  const Placement& of(size_t tile, int node) const { return placements[indexOf(tile, node)]; }
  int indexOf(size_t tile, int node) const {
    return node == ComponentGraph::kReference ? node : before[tile] + node;
  }

  LargeVector<Placement> placements;
  /// Per tile, how many nodes the tiles before it have, other than the reference node.
  std::vector<int> before;
  /// Some samples are tied to the reference node.
  bool isPlaced = false;
};

/// Links the tiles along their borders, and contracts the whole. A region that then runs past the channel's
/// limits is placed again with that counted against it, so that it moves as a whole.
JoinedTiles joinTiles(const Channel& channel, std::span<const cv::Rect> areas,
                      std::span<const SolvedTile> tiles);

}  // namespace unfold
