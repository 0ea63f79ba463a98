#include "solve/solve.hpp"

#include <climits>

#include "core/fail.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "solve/join.hpp"

namespace unfold {
namespace {

/// The fold number that becomes zero: the middle one, unless the reference node has fixed the level.
int centreOf(std::span<const SolvedTile> tiles, const JoinedTiles& joined) {
  int lowest = INT_MAX;
  int highest = INT_MIN;
  for (size_t t = 0; t < tiles.size(); ++t) {
    for (const SolvedTile::Run& run : tiles[t].runs) {
      const Placement& place = joined.of(t, run.node);
      lowest = std::min(lowest, run.fold + place.offset);
      highest = std::max(highest, run.fold + place.offset);
    }
  }
  const int centre = joined.isPlaced ? 0 : (lowest + highest) / 2;
  if (highest - lowest > kMaxFold || highest - centre > kMaxFold || lowest - centre < -kMaxFold)
    fail("the image is ", highest - lowest, " folds deep, and fold numbers end at ", kMaxFold);
  return centre;
}

void write(const SolvedTile& tile, size_t index, cv::Rect area, const JoinedTiles& joined, int centre,
           Solved& solved) {
  for (int y = 0; y < area.height; ++y) {
    Fold* folds = &solved.folds(area.y + y, area.x);
    uchar* reliability = &solved.reliability(area.y + y, area.x);
    int x = 0;
    for (const SolvedTile::Run* run = tile.row(y); x < area.width; ++run) {
      const Placement& place = joined.of(index, run->node);
      const auto fold = static_cast<Fold>(run->fold + place.offset - centre);
      const uchar least = std::min<uchar>(run->reliability, place.reliability);
      for (const int end = run->end; x < end; ++x) {
        folds[x] = fold;
        reliability[x] = least;
      }
    }
  }
}

}  // namespace

Solver::Solver(std::vector<Channel> channels, Summary::Seconds& seconds)
    : channels_(std::move(channels)),
      seconds_(seconds),
      areas_(solverTiles(channels_[0].evidence.right.size())),
      tiles_(channels_.size(), std::vector<SolvedTile>(areas_.size())) {}

std::vector<Solved> Solver::solve(double epsilon) {
  const int count = static_cast<int>(channels_.size());
  const int tileCount = count * static_cast<int>(areas_.size());
  double tileSeconds = 0;
  {
    const Stopwatch stopwatch(tileSeconds);
    parallelFor(tileCount, [&](int item) {
      SolvedTile& tile = tiles_[item % count][item / count];
      if (tile.runs.empty() || tile.isInDoubt)
        tile = solveTile(channels_[item % count], areas_[item / count], epsilon);
    });
  }

  const Stopwatch stopwatch(seconds_.solve);
  const cv::Size size = channels_[0].evidence.right.size();
  std::vector<Solved> solved(count);
  double partitioning = 0;
  double all = 1e-12;
  for (int c = 0; c < count; ++c) {
    solved[c] = {allocate(size, CV_16S), allocate(size, CV_8U)};
    for (const SolvedTile& tile : tiles_[c]) {
      solved[c].components += tile.components;
      solved[c].fragmentation += (tile.components - tile.blocks) / static_cast<double>(size.area());
      partitioning += tile.partitionSeconds;
      all += tile.seconds;
    }
  }
  // The tiles' stages overlap, so the wall time is shared out by the time that each took.
  seconds_.partition += tileSeconds * partitioning / all;
  seconds_.solve += tileSeconds * (1 - partitioning / all);

  std::vector<JoinedTiles> joined(count);
  std::vector<int> centres(count);
  parallelFor(count, [&](int c) {
    joined[c] = joinTiles(channels_[c], areas_, tiles_[c]);
    solved[c].isPlaced = joined[c].isPlaced;
    centres[c] = centreOf(tiles_[c], joined[c]);
  });
  parallelFor(tileCount, [&](int item) {
    const size_t c = item / areas_.size();
    const size_t t = item % areas_.size();
    write(tiles_[c][t], t, areas_[t], joined[c], centres[c], solved[c]);
  });
  return solved;
}

}  // namespace unfold
