#pragma once

#include <optional>
#include <vector>

#include "batch/batch_survey.hpp"
#include "batch/ledger.hpp"
#include "batch/report.hpp"
#include "batch/resume.hpp"
#include "batch/workers.hpp"
#include "job/unfolder.hpp"

namespace unfold::cli {

/// Makes a folder and its parents, if it is not there.
void makeFolder(const std::filesystem::path& folder);

/// Throws what making the folder, or writing in it, would.
void checkFolder(const std::filesystem::path& folder);

/// Reads, unfolds and writes the files of a batch.
class Runner {
 public:
  /// `report` may be null.
  Runner(const std::vector<Task>& tasks, const Recipe& recipe, const BatchSurvey& survey, Ledger& ledger,
         Report* report)
      : tasks_(tasks),
        recipe_(recipe),
        survey_(survey),
        provenance_(recipe, survey.rate),
        ledger_(ledger),
        report_(report),
        unfolder_(recipe) {}

  /// Does the tasks with these rising indices. A task's failure goes to the ledger, and stops no other.
  /// A dry run reads and checks each file, and writes nothing.
  void run(const std::vector<size_t>& pending, bool dryRun);

 private:
  using Reach = std::function<void(double)>;

  /// Returns false, and records nothing, if memory ran out and `mayWait`.
  bool attempt(size_t index, Turn& turn, bool mayWait);
  void unfoldFile(size_t index, Turn& turn, Outcome& outcome, const Reach& reach);
  void rehearseFile(const Task& task, Outcome& outcome) const;
  Frame readFrame(ImageInput& input, int page, const Task& task) const;
  void checkOutputs(const Task& task, int count) const;
  void leadUpTo(size_t index);

  const std::vector<Task>& tasks_;
  const Recipe& recipe_;
  BatchSurvey survey_;
  Provenance provenance_;
  Ledger& ledger_;
  Report* report_;
  bool dryRun_ = false;
  Unfolder unfolder_;
  /// Under --sequence, the task after the last one that the unfolder has seen.
  size_t unseen_ = 0;
};

}  // namespace unfold::cli
