#pragma once

#include "solve/tile.hpp"
#include "unfold/recover.hpp"

namespace unfold {

struct Solved {
  /// Without hints or level evidence they are right only up to a constant, and centred on zero.
  FoldPlane folds;
  /// That of the weakest merge between each sample and the reference node, or else the bulk of the image.
  cv::Mat1b reliability;
  /// Hints or level evidence have tied it to the reference node.
  bool isPlaced = false;
  long long components = 0;
  /// The components beyond one for each block, as a share of the samples. It tells how hard the image is.
  double fragmentation = 0;
};

/// Finds the fold numbers of some channels: tile by tile, and then on the graph of what the tiles left open.
class Solver {
 public:
  /// It adds the time that it takes to `seconds`, which must outlive it.
  Solver(std::vector<Channel> channels, Summary::Seconds& seconds);

  /// A second call partitions only the tiles that were in doubt. Throws if the fold numbers span more than a
  /// Fold holds.
  std::vector<Solved> solve(double epsilon);

 private:
  std::vector<Channel> channels_;
  Summary::Seconds& seconds_;
  std::vector<cv::Rect> areas_;
  /// Per channel and area.
  std::vector<std::vector<SolvedTile>> tiles_;
};

}  // namespace unfold
