#pragma once

#include "network/window.hpp"

namespace unfold {

/// The phase at which highlights were clipped, if one code stands far above its neighbours in the folded
/// parts.
std::optional<float> findClipPhase(const PhasePlanes& phase, const FoldPlanes& estimate);

/// The ceiling as the estimate has it, unless the estimate rises above it too often for it to be one.
std::optional<Ceiling> findCeiling(const PhasePlanes& phase, const FoldPlanes& estimate, float clipPhase);

}  // namespace unfold
