#pragma once

#include "evidence/network/window.hpp"

namespace unfold {

// The network's outputs at a pixel are logits. Each colour has two groups of eight, for its edges to the
// right and downwards: the jumps from three below the shortest step to three above, where the outer two stand
// for all beyond them, and a bonus for the estimate's jump. Then each colour has five, for the error of its
// estimate from -2 to 2, or in a first pass for its fold number from 0 to 4.
inline constexpr int kOutputs = 64;
/// A logit is stored in 16 bits, in steps of 1 / kLogitScale.
inline constexpr int kLogitScale = 64;

/// Turns the logits of one row of a patch into the beliefs of the three colours, or for a mono sensor
/// of green alone.
void decodeRow(const Patch& patch, int row, const std::int16_t* logits, std::array<RowBeliefs, 3>& beliefs);

}  // namespace unfold
