#pragma once

#include <algorithm>
#include <cstdint>

#include "support/memory.hpp"
#include "support/planes.hpp"

namespace unfold {

/// Costs are negative log probabilities, stored in steps of 1 / kCostPerNat.
inline constexpr int kCostPerNat = 8;

/// What is believed about one integer: its likeliest value, and what any other would cost.
struct Belief {
  std::int8_t best;
  std::uint8_t below;  ///< The cost of best - 1.
  std::uint8_t above;  ///< The cost of best + 1.
  std::uint8_t
      tails;  ///< Half the cost of each further step: downwards in the low four bits, upwards in the high.

  int margin() const { return std::min(below, above); }
  int tailBelow() const { return 2 * (tails & 15); }
  int tailAbove() const { return 2 * (tails >> 4); }
};

/// One Belief per sample. Like a cv::Mat, a copy shares its data.
class BeliefPlane {
 public:
  BeliefPlane() = default;
  explicit BeliefPlane(cv::Size size) : bytes_(allocate(size, CV_8UC4)) {}

  Belief* operator[](int row) { return bytes_.ptr<Belief>(row); }
  const Belief* operator[](int row) const { return bytes_.ptr<Belief>(row); }
  cv::Size size() const { return bytes_.size(); }
  void clear() { bytes_ = cv::Scalar(); }
  bool empty() const { return bytes_.empty(); }

 private:
  cv::Mat bytes_;
};

/// All that the partition and the solver know of one channel.
struct Evidence {
  /// The jump in fold number from each sample to the next on its right, and to the one under it.
  /// The last column of `right` and the last row of `down` mean nothing.
  BeliefPlane right, down;
  /// Optional: each sample's own fold number, less that in `base`. A belief of all zeros says nothing.
  BeliefPlane level;
  FoldPlane base;
};

}  // namespace unfold
