#pragma once

#include <optional>
#include <vector>

#include "batch/ledger.hpp"
#include "batch/report.hpp"
#include "batch/workers.hpp"
#include "job/unfolder.hpp"

namespace unfold::cli {

/// Makes a folder and its parents, if it is not there.
void makeFolder(const std::filesystem::path& folder);

/// Reads, unfolds and writes the files of a batch.
class Runner {
 public:
  /// `report` may be null.
  Runner(const std::vector<Task>& tasks, const Recipe& recipe, Ledger& ledger, Report* report)
      : tasks_(tasks), recipe_(recipe), ledger_(ledger), report_(report), unfolder_(recipe) {}

  /// Does the tasks with these rising indices. A task's failure goes to the ledger, and stops no other.
  void run(const std::vector<size_t>& pending);

 private:
  using Reach = std::function<void(double)>;

  void attempt(size_t index, Turn& turn);
  void unfoldFile(size_t index, Turn& turn, Outcome& outcome, const Reach& reach);
  Frame readFrame(ImageInput& input, int page, const Task& task) const;
  ResultFiles openOutputs(const Task& task, int count) const;
  void leadUpTo(size_t index);

  const std::vector<Task>& tasks_;
  const Recipe& recipe_;
  Ledger& ledger_;
  Report* report_;
  std::optional<Rate> rate_;
  Unfolder unfolder_;
  /// Under --sequence, the task after the last one that the unfolder has seen.
  size_t unseen_ = 0;
};

}  // namespace unfold::cli
