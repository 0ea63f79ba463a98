#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "batch/inputs.hpp"
#include "job/result_files.hpp"

namespace unfold::cli {

struct Task {
  std::filesystem::path input;
  ResultPaths outputs;
  /// Why --skip-existing does not keep the outputs that are there.
  std::string stale = {};
};

/// Each input with its outputs below `folders`. Throws if two share an output, or an output is an input.
std::vector<Task> planTasks(const std::vector<BatchInput>& inputs, const ResultPaths& folders,
                            const std::string& suffix, std::vector<std::filesystem::path> otherInputs,
                            const std::filesystem::path& report);

/// One of `count` runs of consecutive tasks, whose lengths differ by at most one.
struct Shard {
  /// From 1.
  int index = 1;
  int count = 1;

  /// From "2/8". Throws UsageError.
  static Shard parse(std::string_view text);

  size_t begin(size_t tasks) const { return tasks * (index - 1) / count; }
  size_t end(size_t tasks) const { return tasks * index / count; }
};

}  // namespace unfold::cli
