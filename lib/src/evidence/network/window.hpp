#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/evidence.hpp"
#include "core/response.hpp"

namespace unfold {

/// The network works in square cells, each of which is one pixel of its coarsest level.
inline constexpr int kCell = 16;

/// Each kind of sensor has a network of its own.
enum class Sensor { Colour, Mono, Mosaic };

/// What the network sees of an image: phases, none of them NaN, and perhaps an estimate to improve on.
struct NetworkInput {
  /// Blue, green and red, and for a mosaic the other green. A grey image is all three colours.
  PhasePlanes phase;
  /// Empty for a first pass, which no earlier mistake can mislead. Only the white level's phase counts then.
  FoldPlanes estimate;
  std::optional<WhiteLevel> white;
  /// The fold numbers that hints are sure of, with kNoFold elsewhere. May be empty.
  FoldPlanes anchors;
  Sensor sensor = Sensor::Colour;
  /// With black at zero.
  NoiseCurve noise = {};
  /// Per colour, the fold number that a first pass takes for zero.
  std::array<int, 3> lowestFold = {};
};

/// A few cells of one row of a window, with two more rows and columns, copied out for vector code.
struct Patch {
  static constexpr int kWidth = 4 * kCell;
  static constexpr int kStride = kWidth + kCell;
  using Plane = std::array<std::array<float, kStride>, kCell + 2>;

  cv::Point origin;
  int width = 0;
  int planes = 0;
  /// There is no estimate, and `fold` is zero.
  bool isFirstPass = false;
  Sensor sensor = Sensor::Colour;
  std::optional<WhiteLevel> white;
  NoiseCurve noise;
  std::array<int, 3> lowestFold = {};
  alignas(64) std::array<Plane, 4> phase = {};
  alignas(64) std::array<Plane, 4> fold = {};
  /// Without anchors, `anchor` means nothing. With them, it is negative where the fold number is not known.
  bool hasAnchors = false;
  alignas(64) std::array<Plane, 3> anchor = {};
};

/// The beliefs of one channel along one row of a patch, as seen in its window.
struct RowBeliefs {
  std::array<Belief, Patch::kWidth> right, down, level;
};

/// A rectangle of whole cells of an image, seen in one of the eight flips and turns. The last cells may reach
/// past the image, which is then mirrored.
class Window {
 public:
  static constexpr int kOrientations = 8;

  Window(cv::Size image, cv::Rect cells, int orientation);

  /// In cells, as seen.
  cv::Size size() const { return {across_.cells(), along_.cells()}; }
  /// Where a cell of the window lies among the image's cells.
  cv::Point cellOf(cv::Point seen) const;

  /// Copies `cells` cells, the first of which is `first`.
  void load(const NetworkInput& input, cv::Point first, int cells, Patch& patch) const;

  /// Puts a row of a channel's beliefs into the image's evidence. With `blend`, they are averaged with any
  /// that the network gave before.
  void store(const Patch& patch, int row, const RowBeliefs& beliefs, int channel, bool blend,
             Evidence& evidence) const;

 private:
  struct Axis {
    Axis(int firstCell, int cells, int length, int step, bool flipped);
    int cells() const { return static_cast<int>(offsets.size()) / kCell; }

    int firstCell;
    bool flipped;
    /// The positions that lie inside the image.
    cv::Range inside;
    /// Each position's share of a sample's index, with the last one twice more.
    std::vector<int> offsets;
  };

  bool turned_;
  Axis across_;
  Axis along_;
};

}  // namespace unfold
