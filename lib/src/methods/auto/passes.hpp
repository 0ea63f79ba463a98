#pragma once

#include "methods/auto/estimator.hpp"

namespace unfold {

/// An estimate that is only a start for more work needs no vote, only this one tolerance.
inline constexpr double kDraftEpsilon = 0.3;

/// A solution still without its confidence, and what that is judged from.
struct Unfolding {
  Solution solution;
  Cues cues;
};

/// Unfolds the planes that an Estimator takes, all at one rate, as the preset plans it.
Unfolding unfoldPlanes(const Problem& problem, const Options& options, const Advance& advance);

}  // namespace unfold
