#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <opencv2/core.hpp>

#include "unfold/converter.hpp"
#include "unfold/pixels.hpp"

namespace unfold {

/// The least and the greatest value of a depth.
inline std::pair<double, double> rangeOf(int depth) {
  using Float = std::numeric_limits<float>;
  using Double = std::numeric_limits<double>;
  constexpr std::pair<double, double> kRanges[] = {{0, 255},
                                                   {-128, 127},
                                                   {0, 65535},
                                                   {-32768, 32767},
                                                   {-2147483648.0, 2147483647},
                                                   {Float::lowest(), Float::max()},
                                                   {Double::lowest(), Double::max()},
                                                   {-65504, 65504}};
  return kRanges[depth];
}

}  // namespace unfold
