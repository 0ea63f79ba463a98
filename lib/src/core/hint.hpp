#pragma once

#include <vector>

#include "core/cost_table.hpp"

namespace unfold {

/// What is known of one sample's own fold number, as a cost. Anchors, a flat top at the white level, the
/// noise level, a second rate and another frame all speak through hints, which the solver adds up and the
/// network sees.
///
/// The first step away from `fold` costs `below` or `above`, in cost steps, and each further one a quarter of
/// that. Soft hints are taken to err independently, so whoever makes them allows for errors that they share.
struct Hint {
  /// The cost of what cannot be.
  static constexpr std::uint8_t kHard = 255;

  Fold fold = 0;
  std::uint8_t below = 0;
  std::uint8_t above = 0;

  static Hint exactly(Fold fold) { return {fold, kHard, kHard}; }

  bool isSilent() const { return (below | above) == 0; }
  bool isExact() const { return (below & above) == kHard; }
  int margin() const { return std::min(below, above); }

  /// The table of the fold number plus `shift`.
  CostTable costs(int shift = 0) const {
    // More than all four edges of a sample can ask.
    constexpr float kHardCost = 1200;
    const auto first = [&](std::uint8_t cost) {
      return cost == kHard ? kHardCost : static_cast<float>(cost);
    };
    const auto tail = [](std::uint8_t cost) { return cost == kHard ? 0 : static_cast<float>(cost) / 4; };
    return {fold + shift, first(below), first(above), tail(below), tail(above)};
  }
};

/// Both hints at once. Soft ones never add up to a hard one, and of two exact ones the first stands.
inline Hint operator+(Hint first, Hint second) {
  if (second.isSilent() || first.isExact()) return first;
  if (first.isSilent() || second.isExact()) return second;
  CostTable sum = first.costs();
  sum.add(second.costs());
  const auto cost = [&](int step) {
    return static_cast<std::uint8_t>(std::min<float>(sum.at(sum.best() + step), Hint::kHard - 1));
  };
  return {static_cast<Fold>(sum.best()), cost(-1), cost(1)};
}

using HintPlane = PackedPlane<Hint>;
using HintPlanes = std::vector<HintPlane>;

}  // namespace unfold
