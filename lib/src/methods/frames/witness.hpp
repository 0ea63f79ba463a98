#pragma once

#include <cmath>
#include <vector>

#include "core/planes.hpp"

namespace unfold {

/// A number less the nearest whole number.
inline double wrap(double turns) {
  constexpr double kShift = 0x1.8p52;
  return turns - (turns + kShift - kShift);
}

/// The probability that goes with a margin, the logarithm of odds, and back.
inline float probabilityOf(float margin) {
  return 1 / (1 + std::exp(-margin));
}
inline float marginOf(float probability) {
  return std::log((probability + 1e-6F) / (1 + 1e-6F - probability));
}

/// The margin from which a fold number may serve as an anchor.
inline constexpr float kSureMargin = 10;

/// One channel of another frame of the same view.
struct Witness {
  /// In its own folds, of which only the fraction counts. NaN where it has nothing to say.
  cv::Mat1f phase;
  /// A value v of the frame to unfold, in that frame's folds, is slope * v + offset in the folds of this one.
  double slope = 1;
  double offset = 0;
};

/// The fold numbers that witnesses favour, and by what margin over the next best. It is 0 where they are
/// mute.
struct Testimony {
  FoldPlane folds;
  cv::Mat1f margin;
};

/// What other frames say about the fold numbers of one channel. A wrong fold number shifts the phase that is
/// expected of a witness by a multiple of its slope, which shows unless that comes near a whole number.
class Witnesses {
 public:
  static constexpr int kLongestPeriod = 256;

  /// Only fold numbers within `limits` are considered.
  Witnesses(PhasePlane phase, std::vector<Witness> witnesses, cv::Range limits,
            int longestPeriod = kLongestPeriod);

  /// The fewest folds by which a value can change and, within the noise, look the same to all witnesses
  /// again. 1 if they tell nothing.
  int period() const { return period_; }

  /// Judges each sample alone, among the period() fold numbers around the estimate. The noise is taken from
  /// how well its neighbours fit, so there is little margin in highlights and where the frames disagree.
  Testimony testify(const FoldPlane& estimate) const;

  /// Adds anchors where single samples are too noisy, from the mean over cells in which the estimate is
  /// smooth and so off by one number throughout. `step` leads to the next sample of the same colour.
  void anchorCells(const FoldPlane& estimate, int step, FoldPlane& anchors) const;

 private:
  /// Per witness, how far its phase lies from the expected one, and the standard deviation of that.
  struct Reading {
    double residual;
    double noise;
  };
  struct Choice {
    int fold;
    /// Sums of squares, in units of the noise.
    double best;
    double second;
  };

  double residual(size_t witness, int index, int fold) const;
  double noiseOf(const Witness& witness) const;
  int periodAt(double noiseScale) const;
  Choice choose(const std::vector<Reading>& readings, int estimate, int period) const;
  bool readCell(const std::vector<int>& cell, const FoldPlane& estimate,
                std::vector<Reading>& readings) const;

  PhasePlane phase_;
  std::vector<Witness> witnesses_;
  cv::Range limits_;
  int longestPeriod_;
  std::vector<double> noise_;
  int period_ = 1;
};

}  // namespace unfold
