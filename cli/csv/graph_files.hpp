#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "support/warnings.hpp"
#include "unfold/graph.hpp"

// The CSV files of `unfold graph` and `unfold plan`. Errors are cv::Exception, and name the line.

namespace unfold::cli {

struct NamedGraph {
  Graph graph;
  /// In the order in which the edge list first names them.
  std::vector<std::string> names;
  /// By vertexKey().
  std::map<std::string, int> numbers;
};

/// Rows of from, to and an optional weight, or NetworkX's edge list. An edge may be listed in both
/// directions, with one weight.
NamedGraph parseEdges(std::string_view bytes);
/// parseEdges() of a file. Errors name it. Warns of two names that were probably meant as one.
NamedGraph readEdges(const std::filesystem::path& path, Warnings& warnings);

/// Rows of a vertex and its folded value in each frame. A header may add the columns lambda and fold.
/// GraphSamples::lambda is empty without the first.
GraphSamples parseSamples(std::string_view bytes, const NamedGraph& graph);
GraphSamples readSamples(const std::filesystem::path& path, const NamedGraph& graph);

/// One row for each of `names`, from a column of `frames` (CV_64F), whose rows are `step` apart in time.
std::string formatFrames(const std::vector<std::string>& names, const cv::Mat& frames, double step = 1);

}  // namespace unfold::cli
