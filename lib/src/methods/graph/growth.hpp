#pragma once

#include "methods/graph/cluster_moves.hpp"

// First guesses for the smooth model, which unfold one sample after another from its parents.

namespace unfold {

/// Unfolds a field of one frame in place.
void growFrame(const Kriging& kriging, const Predictor& predictor, Field& field);

/// Likewise by the shortest step along each edge of Kriging::forest. Anchors are ignored.
void growAlongForest(const Kriging& kriging, Field& field);

/// How a sample is expected to move from one frame to the next.
struct Dynamics {
  /// The share of its parents' change that it follows.
  double follow;
  /// The share of its distance from its usual place among them that it makes up.
  double pull;
};

/// Unfolds the frames after the first in place. Each sample takes whichever of `choices` explains it best.
void growSeries(const Kriging& kriging, const Predictor& predictor, std::span<const Dynamics> choices,
                Field& field);

}  // namespace unfold
