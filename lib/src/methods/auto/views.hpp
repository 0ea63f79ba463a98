#pragma once

#include <vector>

#include "unfold/options.hpp"

namespace unfold {

/// One forward pass: the planes that the network takes for blue, green, red and a mosaic's other green, and
/// the orientation of a Window in which it sees them.
struct View {
  std::vector<int> planes;
  int orientation;
};

/// The views that together judge every plane once. Each `round` has other ones, as far as there are any.
std::vector<View> viewsOf(size_t planes, Bayer pattern, int round);

}  // namespace unfold
