#pragma once

#include <cmath>

#include "support/planes.hpp"

namespace unfold::spectral {

/// One channel of a Problem. Samples are addressed by their index in the plane.
struct Channel {
  PhasePlane phase;
  FoldPlane anchors;  ///< Empty without anchors.
  cv::Mat1f rates;    ///< Empty with one rate.
  /// The range of the fold numbers.
  float lowest = -32767;
  float highest = 32767;

  [[nodiscard]] int size() const { return phase.rows * phase.cols; }
  [[nodiscard]] bool observed(int i) const { return !std::isnan(phase[0][i]); }
  [[nodiscard]] bool anchored(int i) const { return anchors.data && anchors[0][i] != kNoFold && observed(i); }
  [[nodiscard]] float rate(int i) const { return rates.data ? rates[0][i] : 1.0F; }
  [[nodiscard]] float value(int i, float fold) const { return rate(i) * (fold + phase[0][i]); }

  [[nodiscard]] bool complete() const { return cv::checkRange(phase); }
  /// Without an anchor or a second rate, adding one to every fold number leaves the image in the band.
  [[nodiscard]] bool levelFixed() const {
    return !rates.empty() ||
           (!anchors.empty() && cv::countNonZero((anchors != kNoFold) & (phase == phase)) > 0);
  }
};

}  // namespace unfold::spectral
