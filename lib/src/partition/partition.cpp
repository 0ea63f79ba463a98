#include "partition/partition.hpp"

#include <cmath>
#include <cstring>

#include "core/offset_forest.hpp"

namespace unfold {
namespace {

/// The margin at a tolerance of zero.
constexpr double kStrictestNats = 12;

/// Flags, at [x + 1], the 2x2 loops with their top left corner at (x, y) whose likeliest jumps do not add up
/// to zero. One of the four edges of such a loop is wrong, so none of them counts as certain.
void findOpenLoops(const Evidence& evidence, int y, std::vector<std::uint8_t>& open) {
  const cv::Size size = evidence.right.size();
  if (y + 1 == size.height) {
    std::fill(open.begin(), open.end(), 0);
    return;
  }
  const Belief* top = evidence.right[y];
  const Belief* bottom = evidence.right[y + 1];
  const Belief* sides = evidence.down[y];
  std::uint8_t* __restrict flags = open.data() + 1;
  for (int x = 0; x < size.width - 1; ++x) {
    flags[x] =
        static_cast<std::uint8_t>(top[x].best + sides[x + 1].best - bottom[x].best - sides[x].best) != 0;
  }
}

}  // namespace

int certainMargin(double epsilon) {
  return static_cast<int>(std::lround(kStrictestNats * kCostPerNat * (1 - 2 * std::min(epsilon, 0.5))));
}

Partition partition(const Evidence& evidence, double epsilon) {
  const cv::Size size = evidence.right.size();
  const int width = size.width;
  const auto certain = static_cast<std::uint8_t>(certainMargin(epsilon));
  Partition result{size, {}, {0}, 0, ((width - 1) / kBlockSide + 1) * ((size.height - 1) / kBlockSide + 1)};
  OffsetForest forest;
  std::vector<std::uint8_t> openAbove(width + 1), openBelow(width + 1), ends(width);

  for (int y = 0; y < size.height; ++y) {
    std::swap(openAbove, openBelow);
    if (certain > 0) findOpenLoops(evidence, y, openBelow);
    const std::uint8_t* above = openAbove.data() + 1;
    const std::uint8_t* below = openBelow.data() + 1;
    const Belief* right = evidence.right[y];
    std::uint8_t* __restrict endsRun = ends.data();
    for (int x = 0; x < width - 1; ++x) {
      endsRun[x] = (right[x].best != 0) | (right[x].below < certain) | (right[x].above < certain) | above[x] |
                   below[x];
    }
    for (int x = kBlockSide - 1; x < width; x += kBlockSide) endsRun[x] = 1;
    endsRun[width - 1] = 1;

    for (int x = 0; x < width;) {
      const int last =
          endsRun[x] != 0 ? x : static_cast<std::uint8_t*>(std::memchr(endsRun + x, 1, width - x)) - endsRun;
      const int run = forest.add();
      result.runs.push_back({last + 1, 0, 0});
      if (x % kBlockSide != 0 && right[x - 1].margin() >= certain && (above[x - 1] | below[x - 1]) == 0) {
        forest.join(run - 1, run, right[x - 1].best);
      }
      x = last + 1;
    }
    result.rowStart.push_back(forest.size());
    if (y % kBlockSide == 0) continue;

    const Belief* down = evidence.down[y - 1];
    const Partition::Run* runs = result.runs.data();
    forEachOverlap(runs + result.rowStart[y - 1], runs + result.rowStart[y], width,
                   [&](const Partition::Run& upper, const Partition::Run& lower, int begin, int end) {
                     for (int x = begin; x < end; ++x) {
                       if (down[x].margin() >= certain && (above[x - 1] | above[x]) == 0)
                         return forest.join(static_cast<int>(&upper - runs), static_cast<int>(&lower - runs),
                                            down[x].best);
                     }
                   });
  }

  const LargeVector<OffsetForest::Place> places = std::move(forest).number(result.components);
  for (size_t run = 0; run < places.size(); ++run) {
    result.runs[run].component = places[run].root;
    result.runs[run].fold = places[run].offset;
  }
  return result;
}

}  // namespace unfold
