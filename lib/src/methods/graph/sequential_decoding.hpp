#pragma once

#include "methods/graph/cluster_moves.hpp"

namespace unfold {

/// Unfolds the frames after the first anew, one sample after another from its prediction under `model`, and
/// keeps the likeliest few histories (the M-algorithm). It can leave a wrong answer that no move of one
/// cluster improves.
void decodeSequentially(const Kriging& kriging, const FieldModel& model, Field& field);

}  // namespace unfold
