#include "methods/auto/views.hpp"

#include <array>

#include "sensor/mosaic.hpp"

namespace unfold {

std::vector<View> viewsOf(size_t planes, Bayer pattern, int round) {
  // Each differs from the one before in as many ways as it can.
  constexpr std::array kOrder = {0, 7, 3, 4, 1, 6, 2, 5};
  if (planes == 1) return {{{0, 0, 0}, kOrder[round % kOrder.size()]}};
  if (planes == 3) return {{{0, 1, 2}, kOrder[round % kOrder.size()]}};
  // The mosaic's network knows where each site lies: red at the top left, and the green that it judges on its
  // right. Transposing gives it the other green, and half a turn gives it blue in the place of red.
  constexpr int kHalfTurn = 3;
  constexpr int kTransposed = 4;
  const cv::Point red = sitesOf(pattern)[2];
  const int upright = red.x + 2 * red.y;
  if (round % 4 < 2) return {{{0, 1, 2, 3}, upright}, {{0, 3, 2, 1}, upright | kTransposed}};
  return {{{2, 3, 0, 1}, upright ^ kHalfTurn}, {{2, 1, 0, 3}, (upright ^ kHalfTurn) | kTransposed}};
}

}  // namespace unfold
