#pragma once

#include <vector>

#include "core/evidence.hpp"

namespace unfold {

/// When a cell is worth a forward pass. The solver settles a few weak edges among sure ones by itself.
struct Doubt {
  /// An edge is weak under this margin, in cost steps.
  int margin;
  /// The least number of weak edges in a cell of three planes.
  int edges;
};

/// Flags the cells that are in doubt. With an estimate, which may be empty, an edge whose evidence goes
/// against that is weak too. A cell is spared if the `known` fold numbers, which may be empty, leave next to
/// none of it open.
cv::Mat1b doubtfulCells(const std::vector<Evidence>& evidence, const FoldPlanes& estimate,
                        const FoldPlanes& known, Doubt doubt);

/// Whether a large image has next to no edge with a fair margin, as in pure noise. No effort would unfold it.
bool isHopeless(const std::vector<Evidence>& evidence, const PhasePlanes& phase);

}  // namespace unfold
