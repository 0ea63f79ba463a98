#include "evidence/unobserved.hpp"

#include <cmath>

namespace unfold {

void forgetHoles(const PhasePlane& phase, const PhasePlane& filled, Evidence& evidence) {
  const auto between = [](float from, float to) {
    return from == to ? Belief{0, 255, 255, 0x11}
                      : Belief{static_cast<std::int8_t>(cvRound(from - to)), 1, 1, 0};
  };
  for (int y = 0; y < phase.rows; ++y) {
    for (int x = 0; x < phase.cols; ++x) {
      if (!std::isnan(phase(y, x))) continue;
      if (x + 1 < phase.cols && std::isnan(phase(y, x + 1)))
        evidence.right[y][x] = between(filled(y, x), filled(y, x + 1));
      if (y + 1 < phase.rows && std::isnan(phase(y + 1, x)))
        evidence.down[y][x] = between(filled(y, x), filled(y + 1, x));
      if (!evidence.level.empty()) evidence.level[y][x] = {};
    }
  }
}

}  // namespace unfold
