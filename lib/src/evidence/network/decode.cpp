#include "evidence/network/decode.hpp"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "evidence/network/decode.cpp"
#include <hwy/foreach_target.h>  // NOLINT(bugprone-suspicious-include): compiles this file for each CPU
#include <hwy/highway.h>

#include "core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace unfold::HWY_NAMESPACE {
namespace {

constexpr int kJumpReach = 3;
constexpr int kEdgeOutputs = 2 * kJumpReach + 2;
constexpr int kLevelReach = 2;
constexpr int kFirstLevelOutput = 6 * kEdgeOutputs;
/// The solver adds up the edges of a border, and so counts the network's prior for small steps many times
/// over, which leaves bright regions too dark. A first pass hands this much of it back per fold of a step, up
/// to two.
constexpr float kStepCredit = 0.5F * kCostPerNat;
constexpr float kAbsent = -1e6F;
/// What the next value costs when the likeliest is the outermost class, which stands for it too.
constexpr float kOpenEndCost = 3;
constexpr float kImpossibleCost = 80;

/// The cost of the first step to one side of the likeliest class, and the tail beyond it.
/// Each is that of the cheapest class out there, so that a second peak is never overrated.
template <int kReach>
HWY_INLINE void sideOf(const Floats* scores, Floats best, Floats top, int side, Floats& cost, Ints& tail) {
  Floats first = all(kAbsent);
  Floats second = all(kAbsent);
  for (int k = -kReach; k <= kReach; ++k) {
    const Floats distance = (all(k) - best) * all(side);
    first = hn::IfThenElse(distance > all(0), hn::Max(first, scores[k + kReach]), first);
    second = hn::IfThenElse(distance > all(1), hn::Max(second, scores[k + kReach]), second);
  }
  cost = hn::IfThenElse(first == all(kAbsent), all(kOpenEndCost), top - first);
  // Costs rise ever more slowly, so the straight tail takes 0.7 of the second step. It is stored halved.
  tail = nearestInts(
      hn::IfThenElse(second == all(kAbsent), all(1), clamp((first - second) * all(0.35F), 1, 15)));
}

/// `scores` are in cost steps. The classes lie around `centre`, and the estimate `estimate` away from it.
/// No value is under `lowest`.
template <int kReach>
HWY_INLINE void storeClasses(const Floats* scores, Floats centre, Floats estimate, Floats lowest,
                             Belief* out) {
  Floats top = scores[0];
  Floats best = all(-kReach);
  for (int k = 1; k <= 2 * kReach; ++k) {
    best = hn::IfThenElse(scores[k] > top, all(k - kReach), best);
    top = hn::Max(top, scores[k]);
  }
  Floats below, above;
  Ints tailBelow, tailAbove;
  sideOf<kReach>(scores, best, top, -1, below, tailBelow);
  sideOf<kReach>(scores, best, top, 1, above, tailAbove);
  best = hn::IfThenElse(best == clamp(estimate, -kReach, kReach), estimate, best);
  below = hn::IfThenElse(centre + best <= lowest, all(kImpossibleCost), below);
  storeBeliefs(centre + best, below, above, tailBelow | hn::ShiftLeft<4>(tailAbove), out);
}

}  // namespace

void decodeLogits(const Patch& patch, int y, const std::int16_t* logits, std::array<RowBeliefs, 3>& beliefs) {
  HWY_ALIGN std::int32_t pairs[kOutputs / 2][Patch::kWidth];
  for (int x = 0; x < patch.width; ++x) {
    for (int pair = 0; pair < kOutputs / 2; ++pair)
      std::memcpy(&pairs[pair][x], logits + x * kOutputs + 2 * pair, 4);
  }
  for (int x = 0; x < patch.width; x += lanes()) {
    Floats scores[kOutputs];
    const Floats toCost = all(static_cast<float>(kCostPerNat) / kLogitScale);
    for (int pair = 0; pair < kOutputs / 2; ++pair) {
      const Ints both = hn::Load(IntTag(), &pairs[pair][x]);
      scores[2 * pair] = toFloats(hn::ShiftRight<16>(hn::ShiftLeft<16>(both))) * toCost;
      scores[2 * pair + 1] = toFloats(hn::ShiftRight<16>(both)) * toCost;
    }
    for (int c = 0; c < 3; ++c) {
      if (patch.sensor == Sensor::Mono && c != 1) continue;
      for (int down = 0; down < 2; ++down) {
        Floats* jumps = scores + (2 * c + down) * kEdgeOutputs;
        const Floats raw = load(&patch.phase[c][y + down][x + 1 - down]) - load(&patch.phase[c][y][x]);
        const Floats step = wrap(raw);
        const Floats shortest = hn::Neg(nearest(raw));
        const Floats estimate =
            load(&patch.fold[c][y + down][x + 1 - down]) - load(&patch.fold[c][y][x]) - shortest;
        const Floats estimateClass = clamp(estimate, -kJumpReach, kJumpReach) + all(kJumpReach);
        for (int k = 0; k <= 2 * kJumpReach; ++k) {
          jumps[k] = jumps[k] + hn::IfThenElseZero(estimateClass == all(k), jumps[kEdgeOutputs - 1]);
          if (patch.isFirstPass)
            jumps[k] = jumps[k] + all(kStepCredit) * hn::Min(hn::Abs(step + all(k - kJumpReach)), all(2));
        }
        storeClasses<kJumpReach>(jumps, shortest, estimate, all(kAbsent),
                                 &(down == 1 ? beliefs[c].down : beliefs[c].right)[x]);
      }
      storeClasses<kLevelReach>(scores + kFirstLevelOutput + c * (2 * kLevelReach + 1),
                                all(patch.isFirstPass ? kLevelReach : 0), all(0),
                                hn::Neg(load(&patch.fold[c][y][x])), &beliefs[c].level[x]);
    }
  }
}

}  // namespace unfold::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace unfold {

HWY_EXPORT(decodeLogits);

void decodeRow(const Patch& patch, int row, const std::int16_t* logits, std::array<RowBeliefs, 3>& beliefs) {
  HWY_DYNAMIC_DISPATCH(decodeLogits)(patch, row, logits, beliefs);
}

}  // namespace unfold
#endif
