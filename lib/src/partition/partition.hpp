#pragma once

#include <vector>

#include "core/evidence.hpp"

namespace unfold {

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

/// Calls visit(upper, lower, begin, end) for each pair of runs that touch between rows y - 1 and y, with
/// their indices and the columns that they share.
template <class Visit>
void forEachOverlap(const Partition& partition, int y, Visit visit) {
  int upper = partition.rowStart[y - 1];
  int lower = partition.rowStart[y];
  for (int begin = 0; begin < partition.size.width;) {
    const int upperEnd = partition.runs[upper].end;
    const int lowerEnd = partition.runs[lower].end;
    const int end = std::min(upperEnd, lowerEnd);
    visit(upper, lower, begin, end);
    upper += upperEnd == end;
    lower += lowerEnd == end;
    begin = end;
  }
}

}  // namespace unfold
