#include "solve/tile.hpp"

#include <optional>

#include "core/stopwatch.hpp"
#include "core/tiles.hpp"

namespace unfold {
namespace {

/// A merge with a margin of this many cost steps is as good as certain.
constexpr unsigned kSure = 24;
/// A tile that leaves more nodes than this to the image's graph has borders in doubt.
constexpr int kMostSureNodes = 8;

Evidence evidenceIn(const Channel& channel, cv::Rect area) {
  Evidence part{channel.evidence.right(area), channel.evidence.down(area), channel.evidence.level(area)};
  if (channel.weights.empty()) return part;
  part.right = part.right.clone();
  part.down = part.down.clone();
  const cv::Mat1f weights = channel.weights(area);
  for (int y = 0; y < area.height; ++y) {
    for (int x = 0; x < area.width; ++x) {
      if (x + 1 < area.width) part.right[y][x] = weighted(part.right[y][x], weights(y, x), weights(y, x + 1));
      if (y + 1 < area.height) part.down[y][x] = weighted(part.down[y][x], weights(y, x), weights(y + 1, x));
    }
  }
  return part;
}

template <class Value, class IsSaid>
bool saysAnything(const PackedPlane<Value>& plane, IsSaid isSaid) {
  for (int y = 0; !plane.empty() && y < plane.size().height; ++y) {
    int said = 0;
    const Value* row = plane[y];
    for (int x = 0, width = plane.size().width; x < width; ++x) said |= isSaid(row[x]) ? 1 : 0;
    if (said != 0) return true;
  }
  return false;
}

}  // namespace

Belief weighted(Belief belief, float first, float second) {
  const float weight = std::min(first, second);
  const auto scaled = [&](int cost) { return cvCeil(weight * static_cast<float>(cost)); };
  return {belief.best, static_cast<std::uint8_t>(scaled(belief.below)),
          static_cast<std::uint8_t>(scaled(belief.above)),
          static_cast<std::uint8_t>(scaled(belief.tails & 15) | scaled(belief.tails >> 4) << 4)};
}

std::vector<cv::Rect> solverTiles(cv::Size image) {
  constexpr int kSide = 128;
  const auto along = [](int across) {
    return kSide * kSide / std::min(+kSide, across) / kBlockSide * kBlockSide;
  };
  return tilesOf(image, {along(image.height), along(image.width)}, kBlockSide);
}

SolvedTile solveTile(const Channel& channel, cv::Rect area, double epsilon) {
  SolvedTile tile;
  std::optional<Stopwatch> whole(std::in_place, tile.seconds);
  std::optional<Stopwatch> partitioning(std::in_place, tile.partitionSeconds);
  Evidence evidence = evidenceIn(channel, area);
  const Partition parts = partition(evidence, epsilon);
  partitioning.reset();
  tile.components = parts.components;
  tile.blocks = parts.blocks;

  HintPlane hints = channel.hints(area);
  if (!saysAnything(hints, [](Hint hint) { return !hint.isSilent(); })) hints = {};
  ComponentGraph graph = componentGraph(parts, evidence, hints);
  const LargeVector<Placement> placements = contract(graph, Scope::Tile);
  // A copy has no spare capacity, which would add up over the tiles.
  tile.graph = graph;

  std::vector<SolvedTile::Run> runs;
  runs.reserve(parts.runs.size());
  tile.rowStart.reserve(area.height + 1);
  unsigned least = kFullReliability;
  for (int y = 0; y < area.height; ++y) {
    tile.rowStart.push_back(static_cast<int>(runs.size()));
    for (int i = parts.rowStart[y]; i < parts.rowStart[y + 1]; ++i) {
      const Partition::Run& part = parts.runs[i];
      const Placement& place = placements[part.component + 1];
      const SolvedTile::Run run{static_cast<std::uint16_t>(part.end), static_cast<std::uint16_t>(place.node),
                                part.fold + place.offset, place.reliability};
      least = std::min(least, run.reliability);
      if (i > parts.rowStart[y] && runs.back().node == run.node && runs.back().fold == run.fold &&
          runs.back().reliability == run.reliability) {
        runs.back().end = run.end;
      } else {
        runs.push_back(run);
      }
    }
  }
  tile.rowStart.push_back(static_cast<int>(runs.size()));
  tile.runs = runs;
  tile.isInDoubt = least < kSure || graph.nodes > kMostSureNodes;
  whole.reset();
  return tile;
}

}  // namespace unfold
