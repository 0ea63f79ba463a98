#pragma once

#include <vector>

#include "core/evidence.hpp"

namespace unfold {

/// Flags the cells that are worth a look by the network: those with an edge whose evidence is weaker than
/// `margin` cost steps. With an estimate, which may be empty, also those with an edge whose evidence goes
/// against it.
cv::Mat1b doubtfulCells(const std::vector<Evidence>& evidence, const FoldPlanes& estimate, int margin);

/// Whether a large image has next to no edge with a fair margin, as in pure noise. No effort would unfold it.
bool isHopeless(const std::vector<Evidence>& evidence);

}  // namespace unfold
