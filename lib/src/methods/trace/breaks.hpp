#pragma once

#include <vector>

#include "methods/trace/beam_search.hpp"

namespace unfold {

/// A whole fold a sample more or less is invisible in the codes, and a search may take up such a slope after
/// a break. This takes it off again.
void removeDrift(Reading& reading);

/// Sets the level after each break by comparing the means on both sides, which see much further than a
/// prediction does. Returns the first sample of each break at which they cannot tell.
std::vector<int> bridgeBreaks(Reading& reading);

}  // namespace unfold
