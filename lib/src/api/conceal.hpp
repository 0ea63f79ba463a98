#pragma once

#include "sensor/frame.hpp"

namespace unfold {

/// Applies Options::conceal to the result of a frame, ahead of any demosaicing.
void conceal(const Frame& frame, Result& result);

}  // namespace unfold
