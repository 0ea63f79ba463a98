#pragma once

#include <algorithm>
#include <cstdint>

#include "core/memory.hpp"
#include "core/planes.hpp"

namespace unfold {

/// Costs are negative log probabilities, stored in steps of 1 / kCostPerNat.
inline constexpr int kCostPerNat = 8;
/// A sample's reliability is the margin of the weakest merge that placed it, in cost steps, up to this.
inline constexpr int kFullReliability = 128;

/// What is believed about one integer: its likeliest value, and what any other would cost.
struct Belief {
  std::int8_t best;
  std::uint8_t below;  ///< The cost of best - 1.
  std::uint8_t above;  ///< The cost of best + 1.
  std::uint8_t
      tails;  ///< Half the cost of each further step: downwards in the low four bits, upwards in the high.

  int margin() const { return std::min(below, above); }
  /// A belief about a sample's own fold number is all zeros until something judges it.
  bool isJudged() const { return tails != 0; }
  int tailBelow() const { return 2 * (tails & 15); }
  int tailAbove() const { return 2 * (tails >> 4); }
};

/// One small struct per sample. Like a cv::Mat, a copy shares its data.
template <class Value>
class PackedPlane {
 public:
  PackedPlane() = default;
  explicit PackedPlane(cv::Size size) : bytes_(allocate(size, CV_8UC(sizeof(Value)))) {}
  /// Shares the data of what bytes() gave.
  explicit PackedPlane(cv::Mat bytes) : bytes_(std::move(bytes)) {}

  static PackedPlane zeros(cv::Size size) {
    PackedPlane plane(size);
    plane.clear();
    return plane;
  }

  Value* operator[](int row) { return bytes_.ptr<Value>(row); }
  const Value* operator[](int row) const { return bytes_.ptr<Value>(row); }
  /// A part of it, which shares its data.
  PackedPlane operator()(cv::Rect area) const { return empty() ? *this : PackedPlane(bytes_(area)); }
  const cv::Mat& bytes() const { return bytes_; }
  PackedPlane clone() const { return PackedPlane(bytes_.clone()); }
  cv::Size size() const { return bytes_.size(); }
  void clear() { bytes_ = cv::Scalar(); }
  bool empty() const { return bytes_.empty(); }

 private:
  cv::Mat bytes_;
};

using BeliefPlane = PackedPlane<Belief>;

/// All that the partition and the solver know of one channel.
struct Evidence {
  /// The jump in fold number from each sample to the next on its right, and to the one under it.
  /// The last column of `right` and the last row of `down` mean nothing.
  BeliefPlane right, down;
  /// Optional: each sample's own fold number.
  BeliefPlane level = {};
};

}  // namespace unfold
