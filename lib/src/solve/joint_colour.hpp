#pragma once

#include <vector>

#include "core/planes.hpp"

namespace unfold {

/// Chooses the offsets of a region's three channels together. Lights, skies and most bright surfaces lie
/// between blue and orange, so a region that was placed unreliably moves by a fold in one channel if that
/// takes a green or magenta cast off it. Darkening is preferred. The planes are blue, green and red.
void chooseColoursTogether(const PhasePlanes& phase, const std::vector<cv::Mat1b>& reliability,
                           FoldPlanes& folds);

}  // namespace unfold
