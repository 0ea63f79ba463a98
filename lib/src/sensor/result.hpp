#pragma once

#include "core/problem.hpp"
#include "sensor/frame.hpp"

namespace unfold {

/// A method's solution in the frame's own units and channels, with its summary.
Result resultOf(const Frame& frame, const Solution& solution);

}  // namespace unfold
