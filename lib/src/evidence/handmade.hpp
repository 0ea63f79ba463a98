#pragma once

#include <vector>

#include "core/evidence.hpp"

namespace unfold {

/// The edge costs of the fast preset, for one plane or for three that are judged together. No phase is NaN.
///
/// A step from one pixel to the next is expected to continue the slope on either side of it. What is left has
/// a heavy-tailed prior on its brightness and a narrow one on its colour, both wider where the image is
/// rough.
std::vector<Evidence> handmadeEvidence(const PhasePlanes& phase);

}  // namespace unfold
