#pragma once

#include <filesystem>
#include <opencv2/core.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "unfold/files.hpp"

// The files of `unfold trace`: a column of text, or an NPY array with one row or column.

namespace unfold::cli {

struct TraceFile {
  /// One row. NaN is a missing sample.
  cv::Mat1d samples;
  /// As they were typed, if the text has a column of times.
  std::vector<std::string> times = {};
  bool isArray = false;
};

/// `column` is a name in the header, or a number from 1. If it is empty the text must have one row, one
/// column, or times and one more column. Errors name the line.
TraceFile parseTrace(std::string_view bytes, std::string_view column = {});
TraceFile readTrace(const std::filesystem::path& path, std::string_view column);

/// Writes one row of doubles: as NPY if `path` ends so, or is a pipe and `input` was NPY, and otherwise as
/// text.
void writeTrace(const cv::Mat1d& values, const TraceFile& input, const std::filesystem::path& path,
                OutputFile& file);

}  // namespace unfold::cli
