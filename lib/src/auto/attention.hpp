#pragma once

#include <vector>

#include "evidence/evidence.hpp"

namespace unfold {

/// Flags the cells that are worth a look by the network: those with at least `fewest` samples whose evidence
/// is weaker than `margin` cost steps, or goes against the estimate, or was given for another estimate.
cv::Mat1b doubtfulCells(const std::vector<Evidence>& evidence, const FoldPlanes& estimate, int margin,
                        int fewest);

}  // namespace unfold
