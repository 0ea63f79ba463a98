#pragma once

#include <vector>

#include "core/evidence.hpp"

namespace unfold {

/// Flags the cells that are worth a forward pass: those with an edge whose evidence is weaker than
/// `margin` cost steps. With an estimate, which may be empty, also those with an edge whose evidence goes
/// against it. A cell is spared if the `known` fold numbers, which may be empty, leave next to none of it
/// open.
cv::Mat1b doubtfulCells(const std::vector<Evidence>& evidence, const FoldPlanes& estimate,
                        const FoldPlanes& known, int margin);

/// Whether a large image has next to no edge with a fair margin, as in pure noise. No effort would unfold it.
bool isHopeless(const std::vector<Evidence>& evidence, const PhasePlanes& phase);

}  // namespace unfold
