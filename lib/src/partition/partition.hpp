#pragma once

#include <vector>

#include "core/evidence.hpp"

namespace unfold {

/// One wrong edge that passes for certain would tear a large component from end to end. Within blocks it does
/// little harm, and the solver joins the blocks along their surest borders first.
inline constexpr int kBlockSide = 16;

/// The components of one channel: sets of samples whose fold numbers are fixed against each other.
/// They are stored as runs of samples that share a row, a component and a fold number.
struct Partition {
  struct Run {
    int end;  ///< The column after its last sample.
    int component;
    int fold;  ///< Up to the component's offset, which the solver finds.
  };

  cv::Size size;
  LargeVector<Run> runs;
  /// The first run of each row, and then the number of runs.
  std::vector<int> rowStart;
  int components = 0;
  /// No component crosses the border of a square block, so this is the least number of them.
  int blocks = 0;
};

/// The margin, in cost steps, from which an edge is certain at the tolerance `epsilon`.
/// As in the paper, a larger tolerance gives fewer components. From 0.5 on, every edge is certain.
int certainMargin(double epsilon);

/// Joins the samples across every edge that is certain at the tolerance `epsilon`.
Partition partition(const Evidence& evidence, double epsilon);

/// Calls visit(upper, lower, begin, end) for each pair of runs that touch between two rows of this width,
/// with the columns that they share.
template <class Run, class Visit>
void forEachOverlap(const Run* upper, const Run* lower, int width, Visit visit) {
  for (int begin = 0; begin < width;) {
    const int end = std::min<int>(upper->end, lower->end);
    visit(*upper, *lower, begin, end);
    upper += upper->end == end;
    lower += lower->end == end;
    begin = end;
  }
}

}  // namespace unfold
