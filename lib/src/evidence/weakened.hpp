#pragma once

#include "core/evidence.hpp"

namespace unfold {

/// The same likeliest jump with only this margin, and next to no cost for each further step.
inline Belief weakened(Belief edge, std::uint8_t margin) {
  return {edge.best, margin, margin, 0x11};
}

}  // namespace unfold
