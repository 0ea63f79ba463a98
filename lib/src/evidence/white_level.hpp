#pragma once

#include <array>

#include "core/response.hpp"
#include "evidence/clipping.hpp"

namespace unfold {

/// The fold numbers that the white level may have, weighed against an estimate that was made without one.
/// Such an estimate has each flat top off by another amount, and the deeper the scene, the more of them are
/// too low.
class WhiteLevelChoice {
 public:
  /// What speaks for a candidate. tools/train/calibrate.py fits the weights of these.
  using Terms = std::array<float, 20>;

  WhiteLevelChoice(const PhasePlanes& phase, const FoldPlanes& estimate,
                   const std::vector<cv::Mat1b>& reliability, const std::vector<ClippedSamples>& clipped,
                   float clipPhase);

  /// The first stands for no clipping at all, and the others for the fold numbers from zero on.
  const std::vector<Terms>& candidates() const { return candidates_; }

  struct Verdict {
    std::optional<WhiteLevel> white;
    float probability = 1;
  };

  /// `isLearned` says whether the network made the estimate.
  Verdict likeliest(bool isLearned) const;

 private:
  float clipPhase_;
  std::vector<Terms> candidates_;
};

}  // namespace unfold
