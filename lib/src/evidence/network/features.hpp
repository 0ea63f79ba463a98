#pragma once

#include "evidence/network/window.hpp"

namespace unfold {

/// Each colour has ten: its phase and the shortest steps to the right and down; the estimate's logarithm, its
/// two steps and those of its logarithm; the room under white, and whether the phase is white's.
/// The last two are the step to a mosaic's other green, the shortest and the estimate's. A mono sensor has
/// green's ten, and in place of the other colours its curvature, its diagonal steps and its noise.
inline constexpr int kFeatures = 32;
/// A feature is stored in a byte, as kFeatureZero + kFeatureScale * value.
inline constexpr int kFeatureZero = 128;
inline constexpr int kFeatureScale = 48;

/// Writes kFeatures bytes for each pixel of the patch, with rows `stride` bytes apart.
void computeFeatures(const Patch& patch, std::uint8_t* features, std::ptrdiff_t stride);

}  // namespace unfold
