#pragma once

#include <optional>
#include <string>

#include "batch/tasks.hpp"
#include "job/recipe.hpp"

namespace unfold::cli {

/// Records with each output what it was made from and how, and tells by that whether it is still good.
/// The record is a header entry, and also an extended attribute: that serves formats without a header, and
/// spares reading a file that has not changed since.
class Provenance {
 public:
  Provenance(const Recipe& recipe, const std::optional<Rate>& rate);

  /// For Image::madeWith: words like "lambda=256 black-level=16", and a checksum of the input's two ends.
  std::string recordOf(const Task& task) const;
  /// To be called once the task's outputs are there.
  static void label(const Task& task, const std::string& record);

  /// Nothing if the task's outputs are good. Otherwise one line that says why not, or an empty one if they
  /// are only missing.
  std::optional<std::string> reasonToRedo(const Task& task) const;
  /// A warning if the rate is a guess, and another than that of the newest result in `folder` that `tasks`
  /// will not replace. Otherwise empty.
  std::string checkGuess(const std::filesystem::path& folder, const std::vector<Task>& tasks) const;

 private:
  std::string faultOf(const std::filesystem::path& output, const Task& task, const std::string& record) const;

  const Recipe& recipe_;
  std::optional<Rate> rate_;
  std::string settings_;
};

}  // namespace unfold::cli
