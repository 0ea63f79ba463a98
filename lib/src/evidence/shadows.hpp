#pragma once

#include "core/hint.hpp"

namespace unfold {

/// Gives the hand-made evidence, which has no levels, what it takes to keep the shadows of an estimate down
/// against hints on its highlights. The darkest fold gets a level in the flagged `cells`, or everywhere if an
/// exact hint lies far above the estimate. A sample with such a hint that seemed a shadow loses its sure
/// edges. `hints` may be empty.
void holdShadows(const PhasePlane& phase, const FoldPlane& estimate, const HintPlane& hints,
                 const cv::Mat1b& cells, Evidence& evidence);

}  // namespace unfold
