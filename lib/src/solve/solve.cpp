#include "solve/solve.hpp"

#include <climits>
#include <cmath>

#include "core/fail.hpp"
#include "core/memory.hpp"
#include "solve/contraction.hpp"
#include "unfold/recover.hpp"

namespace unfold {

Solved solve(const Partition& partition, const Evidence& evidence, const HintPlane& hints) {
  const LargeVector<Placement> placements = mergeComponents(componentGraph(partition, evidence, hints));
  const auto foldOf = [&](const Partition::Run& run) {
    return run.fold + placements[run.component + 1].offset;
  };
  int lowest = INT_MAX;
  int highest = INT_MIN;
  for (const Partition::Run& run : partition.runs) {
    lowest = std::min(lowest, foldOf(run));
    highest = std::max(highest, foldOf(run));
  }
  const int centre = hints.empty() && evidence.level.empty() ? (lowest + highest) / 2 : 0;
  if (highest - lowest > kMaxFold || highest - centre > kMaxFold || lowest - centre < -kMaxFold) {
    fail("the image is ", highest - lowest, " folds deep, and fold numbers end at ", kMaxFold);
  }

  std::vector<std::uint8_t> firmness(placements.size());
  for (size_t node = 0; node < placements.size(); ++node) {
    firmness[node] = static_cast<std::uint8_t>(std::min(255.0F, 16 * std::log2(1 + placements[node].margin)));
  }
  Solved solved{allocate(partition.size, CV_16S), allocate(partition.size, CV_8U)};
  for (int y = 0; y < partition.size.height; ++y) {
    int begin = 0;
    for (int i = partition.rowStart[y]; i < partition.rowStart[y + 1]; begin = partition.runs[i++].end) {
      const Partition::Run& run = partition.runs[i];
      std::fill_n(solved.folds[y] + begin, run.end - begin, static_cast<Fold>(foldOf(run) - centre));
      std::fill_n(solved.firmness[y] + begin, run.end - begin, firmness[run.component + 1]);
    }
  }
  return solved;
}

}  // namespace unfold
