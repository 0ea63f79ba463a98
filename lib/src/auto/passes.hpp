#pragma once

#include <functional>

#include "auto/confidence.hpp"
#include "pipeline/problem.hpp"

namespace unfold {

/// A solution still without its confidence, and what that is judged from.
struct Unfolding {
  Solution solution;
  Cues cues;
};

/// Unfolds one plane, three colours, or the four planes of a mosaic in the order of sitesOf(), all at one
/// rate.
///
/// The hand-made costs give a first estimate. In each pass after that, the network revises the evidence where
/// the estimate is in doubt, seeing the image in another flip or turn, and a solve at another tolerance gives
/// the next estimate. The last estimates are the members of the vote. advance(share) hears shares that add up
/// to one.
Unfolding unfoldPlanes(const Problem& problem, const Options& options,
                       const std::function<void(double)>& advance);

}  // namespace unfold
