#include "evidence/shadows.hpp"

#include "core/value_histogram.hpp"
#include "evidence/network/window.hpp"
#include "evidence/weakened.hpp"

namespace unfold {
namespace {

void weakenEdgesOf(int x, int y, Evidence& evidence) {
  const auto weaken = [](Belief& edge) { edge = weakened(edge, 2); };
  weaken(evidence.right[y][x]);
  weaken(evidence.down[y][x]);
  if (x > 0) weaken(evidence.right[y][x - 1]);
  if (y > 0) weaken(evidence.down[y - 1][x]);
}

}  // namespace

void holdShadows(const PhasePlane& phase, const FoldPlane& estimate, const HintPlane& hints,
                 const cv::Mat1b& cells, Evidence& evidence) {
  constexpr std::uint8_t kHold = 5 * kCostPerNat;
  // In folds. A whole sky may be too low by less.
  constexpr int kFar = 3;
  evidence.level = BeliefPlane::zeros(estimate.size());
  const int floor = std::max(0, cvFloor(ValueHistogram(estimate, phase, 7).quantile(0.05)));
  if (floor > INT8_MAX) return;
  bool isPulledUp = false;
  for (int y = 0; y < hints.size().height; ++y) {
    for (int x = 0; x < estimate.cols; ++x) {
      if (!hints[y][x].isExact() || hints[y][x].fold < estimate(y, x) + kFar) continue;
      isPulledUp = true;
      if (estimate(y, x) <= floor + 1) weakenEdgesOf(x, y, evidence);
    }
  }
  for (int y = 0; y < estimate.rows; ++y) {
    for (int x = 0; x < estimate.cols; ++x) {
      if (estimate(y, x) == floor && (isPulledUp || cells(y / kCell, x / kCell) != 0))
        evidence.level[y][x] = {static_cast<std::int8_t>(floor), kHold, kHold, 0x44};
    }
  }
}

}  // namespace unfold
