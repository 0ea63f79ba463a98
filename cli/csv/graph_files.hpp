#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "unfold/graph.hpp"

// The CSV files of `unfold graph` and `unfold plan`. Errors are cv::Exception, and name the line.

namespace unfold::cli {

struct NamedGraph {
  Graph graph;
  /// In the order in which the edge list first names them.
  std::vector<std::string> names;
  std::map<std::string, int, std::less<>> numbers;
};

/// Rows of from, to and an optional weight. An edge may be listed in both directions, with one weight.
NamedGraph parseEdges(std::string_view bytes);
/// parseEdges() of a file. Errors name it. Warns of names that differ only in case or a final full stop.
NamedGraph readEdges(const std::filesystem::path& path);

struct SampleFile {
  /// `lambda` is empty unless the file has that column.
  GraphSamples samples;
  /// The step to which the values were rounded.
  double precision = 0;
};

/// Rows of a vertex and its folded value in each frame. A header may add the columns lambda and fold.
SampleFile parseSamples(std::string_view bytes, const NamedGraph& graph);
SampleFile readSamples(const std::filesystem::path& path, const NamedGraph& graph);

/// One row for each of `names`, from a column of `frames` (CV_64F), whose rows are `step` apart in time.
std::string formatFrames(const std::vector<std::string>& names, const cv::Mat& frames, double step = 1);

}  // namespace unfold::cli
