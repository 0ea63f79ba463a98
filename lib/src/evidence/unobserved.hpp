#pragma once

#include "core/evidence.hpp"

namespace unfold {

/// Takes back what was judged inside holes, whose samples were `filled` with copies of their nearest
/// neighbours. Copies of one sample stay tied to each other. Where the copies of two samples meet, there is
/// only just enough evidence to carry the level across a hole that cuts the image in two.
void forgetHoles(const PhasePlane& phase, const PhasePlane& filled, Evidence& evidence);

}  // namespace unfold
