#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/planes.hpp"

namespace unfold {

/// The step from one code to the next, as a share of the rate. Zero if the plane is not in whole codes.
float codeStepOf(const PhasePlane& phase);

/// The phase at which highlights seem clipped, if there is one whose flat peaks far outweigh those of the
/// codes just under it.
std::optional<float> findClipPhase(const PhasePlanes& phase);

/// The samples of one channel that have the clip phase.
struct ClippedSamples {
  struct Top {
    int begin;  ///< Of its samples in `flat`.
    int end;
    /// Its edges are sure, so it is no higher than what lies around it.
    bool hasGentleRim;
  };

  /// Moves the samples of some tops to `unsure`.
  void doubtTops(const std::function<bool(const Top&)>& isInDoubt);

  /// The indices of those in flat tops: patches that do not go on upwards, and are too flat for their rim to
  /// have that phase by chance.
  std::vector<int> flat;
  std::vector<Top> tops;
  /// The indices of those that may be clipped or not.
  std::vector<int> unsure;
};

ClippedSamples findClippedSamples(const PhasePlane& phase, float clipPhase);

}  // namespace unfold
