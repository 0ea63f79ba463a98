#pragma once

#include <optional>
#include <vector>

#include "batch/tasks.hpp"
#include "job/recipe.hpp"

namespace unfold::cli {

/// What must be known of a batch before its first file is unfolded.
struct BatchSurvey {
  /// Nothing if no file can be read, or all are float without a rate.
  std::optional<Rate> rate;
  /// Of the first image that can be read.
  size_t pixels = 0;
};

/// The rate is the one given, or else that of the first file that has one. If that comes from its codes,
/// every file is read, as the first may be dark. It looks at all `tasks`, so that shards and reruns agree.
/// It also settles the recipe's bit alignment.
BatchSurvey surveyBatch(const std::vector<Task>& tasks, Recipe& recipe);

}  // namespace unfold::cli
