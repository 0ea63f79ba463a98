#pragma once

#include <optional>
#include <vector>

#include "core/planes.hpp"
#include "core/response.hpp"

namespace unfold {

/// The phase at which highlights were clipped, if there is one whose flat patches far outnumber those of the
/// codes just under it, and are not the floor of a dark area.
std::optional<float> findClipPhase(const PhasePlanes& phase);

/// The samples of one channel that have the clip phase.
struct ClippedSamples {
  struct Top {
    int begin;  ///< Of its samples in `flat`.
    int end;
  };

  /// The indices of those in flat tops: patches that do not go on upwards, and are too flat for their rim to
  /// have that phase by chance.
  std::vector<int> flat;
  std::vector<Top> tops;
  /// The indices of those that may be clipped or not.
  std::vector<int> unsure;
};

ClippedSamples findClippedSamples(const PhasePlane& phase, float clipPhase);

/// The likeliest white level at that phase. An estimate that was made without one mostly has its flat tops too
/// low, each by another amount. None if there are too few of them, or too much lies above them.
std::optional<WhiteLevel> estimateWhiteLevel(const PhasePlanes& phase, const FoldPlanes& estimate,
                                             const std::vector<ClippedSamples>& clipped, float clipPhase);

}  // namespace unfold
