#pragma once

#include "methods/auto/estimator.hpp"

namespace unfold {

/// An estimate that is only a start for more work needs no vote, only this one tolerance.
inline constexpr double kDraftEpsilon = 0.3;
/// The hand-made costs are less sure than the network's, so fewer edges are taken for certain.
inline constexpr double kFastEpsilon = 0.22;
/// What a first pass is asked about. Asking about every weak edge takes longer and is no better on the
/// training scenes, as inside a flat region the network can only guess at the level.
inline constexpr Doubt kHandmadeDoubt = {4 * kCostPerNat, 8};

/// A solution still without its confidence, and what that is judged from.
struct Unfolding {
  Solution solution;
  Cues cues;
  EvidenceKind kind = EvidenceKind::Handmade;
};

/// Unfolds the planes that an Estimator takes, all at one rate, as the preset plans it.
Unfolding unfoldPlanes(const Problem& problem, const Options& options, const Advance& advance);

}  // namespace unfold
