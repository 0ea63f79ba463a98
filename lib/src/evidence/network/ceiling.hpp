#pragma once

#include "evidence/network/window.hpp"

namespace unfold {

/// The phase at which highlights were clipped, if there is one whose flat patches far outnumber those of the
/// codes just under it, and are not the floor of a dark area.
std::optional<float> findClipPhase(const PhasePlanes& phase);

/// The ceiling at that phase, as high as the estimate suggests. None if the estimate has no such patches
/// above fold number zero, or has much more above them than they are themselves.
std::optional<WhiteLevel> findCeiling(const PhasePlanes& phase, const FoldPlanes& estimate, float clipPhase);

}  // namespace unfold
