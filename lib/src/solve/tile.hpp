#pragma once

#include "solve/contraction.hpp"

namespace unfold {

/// All that the solver is told of one channel. Only the edges are needed.
struct Channel {
  Evidence evidence;
  HintPlane hints = {};
  /// From 0 to 1. An edge counts as much as the lesser of its samples.
  cv::Mat1f weights = {};
  /// The fold numbers that the samples should keep within, once hints or levels have placed them.
  int lowest = -kNoLimit;
  int highest = kNoLimit;

  static constexpr int kNoLimit = 1 << 20;
};

/// A tile after all the merges that are sure within it. The nodes that are left go on to the image's graph.
struct SolvedTile {
  struct Run {
    std::uint16_t end;  ///< The tile's column after its last sample.
    std::uint16_t node;
    int fold : 24;  ///< Up to the node's offset.
    unsigned reliability : 8;
  };

  const Run* row(int y) const { return &runs[rowStart[y]]; }

  std::vector<Run> runs;
  std::vector<int> rowStart;
  ComponentGraph graph;
  /// Those of its partition, and the least number that its blocks allow.
  int components = 0;
  int blocks = 0;
  /// Some merge in it was close, or is still to be made. Otherwise any tolerance would give the same.
  bool isInDoubt = false;
  double partitionSeconds = 0;
  double seconds = 0;
};

/// Tiles small enough that a graph of their single samples stays in the cache, in reading order.
std::vector<cv::Rect> solverTiles(cv::Size image);

/// Partitions a tile at the tolerance `epsilon`, and contracts its components.
SolvedTile solveTile(const Channel& channel, cv::Rect area, double epsilon);

/// The belief about an edge between samples of these weights.
Belief weighted(Belief belief, float first, float second);

}  // namespace unfold
